import { library } from "../../tools/tsup.ts";

export default library({ index: "src/index.ts", validate: "src/validate/index.ts" });
