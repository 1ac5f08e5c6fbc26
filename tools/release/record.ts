// `npm run api:record -- NAME [CHECKOUT]`: keeps a release's declarations, which every later commit is held against.
import { builtDeclarations, recordRelease } from "./declarations.ts";

const [name, checkout] = process.argv.slice(2);
if (!name) throw new Error("Give the commit of the release, and its built checkout if that is not this one.");
recordRelease(name, builtDeclarations(checkout));
console.log(`Recorded ${name}.`);
