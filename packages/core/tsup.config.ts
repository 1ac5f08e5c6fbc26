import { library } from "../../tools/tsup.ts";

const entries = {
  index: "src/index.ts",
  node: "src/node/index.ts",
  layout: "src/layout/index.ts",
  query: "src/query/index.ts",
  dicomdir: "src/dicomdir/index.ts",
  validate: "src/validate/index.ts",
};
// DicomFile is AsyncDisposable, which a user's `lib` may not declare.
const banner = '/// <reference lib="esnext.disposable" />';

export default library(entries, { dts: process.env.DTS !== "0" && { banner } });
