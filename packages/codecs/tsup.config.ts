import { library } from "../../tools/tsup.ts";
import { bundleWorker, embedLibraries } from "./build/embed.ts";
import { writeNotices } from "./build/notices.ts";

export default async () => {
  const worker = await bundleWorker();
  const entry = { index: "src/index.ts", pool: "src/pool/index.ts", "pool-web": "src/pool/web.ts" };
  return library(entry, {
    esbuildPlugins: [embedLibraries(worker.script)],
    async onSuccess() {
      worker.save("dist/pool-worker.js");
      writeNotices(worker.inputs);
    },
  });
};
