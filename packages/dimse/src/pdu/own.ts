import { APPLICATION_CONTEXT, IMPLEMENTATION_CLASS_UID, IMPLEMENTATION_VERSION } from "../uids.ts";

/** What every A-ASSOCIATE-RQ and -AC of ours says. */
export const OWN_FIELDS = {
  protocolVersion: 1,
  applicationContext: APPLICATION_CONTEXT,
  implementationClassUID: IMPLEMENTATION_CLASS_UID,
  implementationVersion: IMPLEMENTATION_VERSION,
  hasWindow: false,
  confirmsIdentity: false,
} as const;
