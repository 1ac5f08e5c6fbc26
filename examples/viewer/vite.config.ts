import { defineConfig } from "vite";

// The browser itself refuses any connection. This is a header since a <meta> policy does not reach workers.
const POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "style-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

export default defineConfig({
  base: "./",
  // As modules, workers load each codec only when a frame needs it.
  worker: { format: "es" },
  build: { modulePreload: false, chunkSizeWarningLimit: 1024 },
  server: { host: "127.0.0.1" },
  preview: { host: "127.0.0.1", headers: { "Content-Security-Policy": POLICY } },
});
