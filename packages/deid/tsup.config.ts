import { library } from "../../tools/tsup.ts";

// Each file that Node loads costs start-up time, so each entry is one file.
export default library({ index: "src/index.ts", subjects: "src/subjects/index.ts" }, { splitting: false });
