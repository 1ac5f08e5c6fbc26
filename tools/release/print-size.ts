// `npm run size`: the size of a browser bundle of `parse` and `get`, and each package's share.
import { BUDGET, bundle, PARSE_AND_GET } from "./bundle.ts";

const kB = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`;
const { gzipped, parts } = await bundle(PARSE_AND_GET);

console.log(`parse and get: ${gzipped} bytes minified and gzipped, of a budget of ${BUDGET}. Before gzip:`);
for (const [name, bytes] of [...parts].sort(([, a], [, b]) => b - a)) console.log(`${kB(bytes).padStart(10)}  ${name}`);
