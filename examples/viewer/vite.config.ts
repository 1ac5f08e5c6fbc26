import { defineConfig, type Plugin } from "vite";

// The browser itself refuses any connection. This is a header since a <meta> policy does not reach workers.
const POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self' blob:",
  "style-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** A worker takes its policy from its own script, so only the one that searches archives may connect. */
const policies: Plugin = {
  name: "content-security-policy",
  configurePreviewServer(server) {
    server.middlewares.use((request, response, next) => {
      const mayConnect = /^\/assets\/archive-[\w-]+\.js$/.test(request.url ?? "");
      response.setHeader("Content-Security-Policy", mayConnect ? `${POLICY}; connect-src http: https:` : POLICY);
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
