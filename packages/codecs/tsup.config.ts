import { writeFileSync } from "node:fs";
import { library } from "../../tools/tsup.ts";
import { bundleWorker, embedLibraries } from "./build/embed.ts";
import { writeNotices } from "./build/notices.ts";

export default async () => {
  const worker = await bundleWorker();
  const entry = { index: "src/index.ts", pool: "src/pool/index.ts", "pool-web": "src/pool/web.ts" };
  return library(entry, {
    esbuildPlugins: [embedLibraries(worker.script)],
    async onSuccess() {
      writeFileSync("dist/pool-worker.js", worker.script);
      writeNotices("dist", worker.inputs);
    },
  });
};
