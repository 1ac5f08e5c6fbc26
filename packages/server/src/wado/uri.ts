// The URI service, WADO-URI (PS3.18 9).
import type { RetrieveTarget } from "@x/dicom-archive";
import type { Context } from "../context.ts";
import { Accept } from "../http/accept.ts";
import { HTTPError } from "../http/errors.ts";
import { checkedUIDs } from "../routes.ts";
import { instancesContent } from "./instances.ts";
import { badParameter, countOf, numbersIn, type RenderParameters, warnOfIgnored, windowOf } from "./parameters.ts";
import { renderedContent } from "./rendered.ts";
import { respondWithInstances } from "./retrieve.ts";
import type { Viewport } from "./viewport.ts";

const MOST_FRAMES = 2 ** 31;

/** The instance that a request names. */
export function uidsOfURI(parameters: URLSearchParams): RetrieveTarget {
  const requestType = parameters.get("requestType") ?? "";
  if (requestType !== "WADO") throw badParameter("requestType", requestType, "WADO");
  const [study, series, instance] = ["studyUID", "seriesUID", "objectUID"].map((name) => parameters.get(name));
  if (!study || !series || !instance) throw new HTTPError(400, "Give studyUID, seriesUID and objectUID.");
  return checkedUIDs({ study, series, instance }) as RetrieveTarget;
}

/** A region is given by its left, top, right and bottom, from 0 to 1. */
function regionOf(text: string): NonNullable<Viewport["regionIn"]> {
  const edges = numbersIn(text.split(",")).map((edge) => edge ?? Number.NaN);
  const [left, top, right, bottom] = edges;
  const areFractions = edges.length === 4 && edges.every((edge) => edge >= 0 && edge <= 1);
  if (!areFractions || left >= right || top >= bottom) throw badParameter("region", text, "four rising fractions");
  return ({ width, height }) => ({
    x: left * width,
    y: top * height,
    width: (right - left) * width,
    height: (bottom - top) * height,
  });
}

function renderParametersOf(parameters: URLSearchParams): RenderParameters {
  const [center, width, region] = ["windowCenter", "windowWidth", "region"].map((name) => parameters.get(name));
  const viewport = {
    width: countOf("columns", parameters.get("columns")),
    height: countOf("rows", parameters.get("rows")),
    regionIn: region === null ? undefined : regionOf(region),
  };
  return {
    window: (center ?? width) === null ? undefined : windowOf(`${center},${width}`),
    viewport: Object.values(viewport).some(Boolean) ? viewport : undefined,
    quality: countOf("imageQuality", parameters.get("imageQuality"), 100),
  };
}

/** Answers a request of the URI service. */
export function retrieveByURI(context: Context, target: RetrieveTarget): Promise<Response> {
  const { parameters, request } = context;
  // To pass over either would give the client something else than it believes it has.
  if (parameters.has("anonymize") || parameters.has("anonymization"))
    throw new HTTPError(400, "This server does not de-identify.");
  if (parameters.has("presentationUID")) throw new HTTPError(400, "This server does not apply presentation states.");
  const accept = new Accept(parameters.get("contentType") ?? request.headers.get("accept"));
  if (accept.entries[0]?.type === "application/dicom") {
    const transferSyntax = parameters.get("transferSyntax");
    if (transferSyntax !== null && !/^(\*|[\d.]+)$/.test(transferSyntax))
      throw badParameter("transferSyntax", transferSyntax, "a UID, or *");
    const dicom = new Accept(`application/dicom${transferSyntax ? `; transfer-syntax=${transferSyntax}` : ""}`);
    return respondWithInstances(context, target, (files) => instancesContent(context, files, dicom, true));
  }
  warnOfIgnored(context);
  const frame = countOf("frameNumber", parameters.get("frameNumber"), MOST_FRAMES);
  const frames = frame === undefined ? undefined : [frame - 1];
  const rendering = { ...renderParametersOf(parameters), accept, frames, isOneInstance: true };
  return respondWithInstances(context, target, (files) => renderedContent(context, files, rendering));
}
