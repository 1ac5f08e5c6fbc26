// The viewer's Content Security Policy, by which the browser itself refuses any connection. It is sent as a header, since
// a <meta> policy does not reach workers.
const RULES = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self' blob:",
  "style-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

/** A worker takes its policy from its own script, so only the one that searches archives is given `servers`. */
export function policyFor(servers: string | undefined): string {
  return [...RULES, ...(servers ? [`connect-src ${servers}`] : [])].join("; ");
}
