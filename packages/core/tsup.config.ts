import { library } from "../../tools/tsup.ts";

export default library({
  index: "src/index.ts",
  node: "src/node/index.ts",
  layout: "src/layout/index.ts",
  query: "src/query/index.ts",
  dicomdir: "src/dicomdir/index.ts",
  validate: "src/validate/index.ts",
});
