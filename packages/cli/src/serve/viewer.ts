// The viewer's files, which the build puts beside the command's own.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import type { Handler } from "@x/dicom-server";

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

/** The handler for the viewer. It reads only the files that the build has listed, and never a path of a request's. */
export function viewerHandler(): Handler {
  const folder = new URL("viewer/", import.meta.url);
  const listed = JSON.parse(readFileSync(new URL("policies.json", folder), "utf8"));
  const policies = new Map<string, string>(Object.entries(listed));
  return async ({ url, method, headers: asked }) => {
    const name = new URL(url).pathname.slice(1) || "index.html";
    const policy = policies.get(name);
    if (policy === undefined)
      return new Response("There is no such page. DICOMweb is at /dicom-web.\n", { status: 404 });
    if (method !== "GET" && method !== "HEAD")
      return new Response(null, { status: 405, headers: { allow: "GET, HEAD" } });
    const bytes = await readFile(new URL(name, folder));
    const headers = {
      "content-type": TYPES[extname(name)],
      "content-security-policy": policy,
      "x-content-type-options": "nosniff",
      "cache-control": "private, no-cache",
      etag: `"${createHash("sha256").update(bytes).digest("base64url")}"`,
    };
    const isKnown = asked.get("if-none-match")?.includes(headers.etag);
    return isKnown ? new Response(null, { status: 304, headers }) : new Response(bytes, { headers });
  };
}
