// Entity tags (RFC 9110 8.8.3). They are weak, since a multipart reply has another boundary each time.
import type { Context } from "../context.ts";
import { type Content, respond, usualHeaders } from "./reply.ts";

/** Two 32-bit hashes of a text. It need not resist an attacker, who could only make a reply of their own look fresh. */
function digestOf(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let i = 0; i < text.length; i++) {
    low = Math.imul(low ^ text.charCodeAt(i), 0x01000193);
    high = Math.imul(high ^ text.charCodeAt(i), 0x85ebca6b);
    high ^= high >>> 13;
  }
  return `${(low >>> 0).toString(36)}-${(high >>> 0).toString(36)}`;
}

/** Answers 304 if the client has this `version` of the resource in this form, and otherwise makes the content. */
export async function respondUnlessKnown(
  context: Context,
  version: string,
  makeContent: () => Content | Promise<Content>,
): Promise<Response> {
  const { request, base } = context;
  const tag = `"${digestOf([version, request.url, base, request.headers.get("accept")].join("\n"))}"`;
  const etag = `W/${tag}`;
  const isKnown = request.headers.get("if-none-match")?.includes(tag);
  if (isKnown) return new Response(null, { status: 304, headers: { ...usualHeaders(context), etag } });
  return respond(context, await makeContent(), etag);
}
