// What the HTTP port has: DICOMweb, the health route, and the viewer.
import type { ArchiveConnection } from "@x/dicom-archive";
import type { Handler } from "@x/dicom-server";
import type { Access } from "./access.ts";
import { viewerHandler } from "./viewer.ts";

/** Where DICOMweb is. */
export const WEB_ROOT = "/dicom-web";

/** Anyone may ask for the server's health, so an answer serves for this long, and cannot be used to load the archive. */
const HEALTH_LIFE = 1000;

function healthHandler(archive: ArchiveConnection): Handler {
  let check: Promise<boolean> | undefined;
  return async () => {
    check ??= archive
      .echo()
      .then(
        () => true,
        () => false,
      )
      .finally(() => {
        const forget = (): void => {
          check = undefined;
        };
        setTimeout(forget, HEALTH_LIFE).unref();
      });
    const [status, text] = (await check) ? [200, "ok\n"] : [503, "The archive does not answer.\n"];
    return new Response(text, { status, headers: { "cache-control": "no-store" } });
  };
}

/** The handler for every path. */
export function siteHandler(archive: ArchiveConnection, web: Handler, access: Access): Handler {
  const [health, viewer] = [healthHandler(archive), viewerHandler()];
  return async (request) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/health") return health(request);
    const isWeb = `${pathname}/`.startsWith(`${WEB_ROOT}/`) || /^\/wado\/?$/.test(pathname);
    return access.refusalOf(request) ?? (isWeb ? web : viewer)(request);
  };
}
