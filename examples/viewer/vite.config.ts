import { defineConfig, type Plugin } from "vite";
import { policyFor } from "./policy.ts";

const policies: Plugin = {
  name: "content-security-policy",
  configurePreviewServer(server) {
    server.middlewares.use((request, response, next) => {
      const mayConnect = /^\/assets\/archive-[\w-]+\.js$/.test(request.url ?? "");
      response.setHeader("Content-Security-Policy", policyFor(mayConnect ? "http: https:" : undefined));
      next();
    });
  },
};

/** A server that sends no CORS headers, such as Orthanc, can be reached through this one. */
const target = process.env.DICOMWEB;
const rewrite = (path: string): string => path.slice("/dicom-web".length);
const proxy = target ? { "/dicom-web": { target, changeOrigin: true, rewrite } } : undefined;

export default defineConfig({
  base: "./",
  plugins: [policies],
  // As modules, workers load each codec only when a frame needs it.
  worker: { format: "es" },
  build: { modulePreload: false, chunkSizeWarningLimit: 4096 },
  server: { host: "127.0.0.1" },
  preview: { host: "127.0.0.1", proxy },
});
