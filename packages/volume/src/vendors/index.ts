// The vendors whose private elements are read. Each has its rules in a file of its own.
import type { FrameAttributes } from "../frames/attributes.ts";
import { ge } from "./ge.ts";
import { philips } from "./philips.ts";
import type { Blocks } from "./private.ts";
import { siemens } from "./siemens.ts";
import { unitedImaging } from "./united-imaging.ts";
import type { Vendor, VendorFacts } from "./vendor.ts";

const VENDORS: readonly Vendor[] = [philips, ge, siemens, unitedImaging];

/** What the vendors' rules say of a frame. A workstation can add its blocks to a scanner's, so all are asked. */
export function vendorFactsOf(attributes: FrameAttributes, blocks: Blocks): VendorFacts {
  const stated = VENDORS.flatMap((vendor) => Object.entries(vendor(attributes, blocks) ?? {}));
  return Object.fromEntries(stated.filter(([, value]) => value !== undefined));
}
