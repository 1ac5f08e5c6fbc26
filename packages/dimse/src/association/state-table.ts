// The state transitions of the upper layer, to be read beside PS3.8 table 9-10.
//
// Sta1  idle                             Sta6  established               Sta10 collision: acceptor awaits the RP
// Sta2  awaiting A-ASSOCIATE-RQ          Sta7  awaiting A-RELEASE-RP     Sta11 collision: requestor awaits the RP
// Sta3  awaiting our answer to it        Sta8  awaiting our response     Sta12 collision: acceptor is to respond
// Sta4  awaiting the connection          Sta9  collision: requestor      Sta13 awaiting the connection's close
// Sta5  awaiting A-ASSOCIATE-AC or -RJ         is to respond

// biome-ignore format: the columns are the states
const TABLE = {
  //                      Sta1 Sta2 Sta3 Sta4 Sta5 Sta6 Sta7 Sta8 Sta9 Sta10 Sta11 Sta12 Sta13
  "associate request":   "AE-1 .    .    .    .    .    .    .    .    .     .     .     .",
  "connection confirm":  ".    .    .    AE-2 .    .    .    .    .    .     .     .     .",
  "A-ASSOCIATE-AC PDU":  ".    AA-1 AA-8 .    AE-3 AA-8 AA-8 AA-8 AA-8 AA-8  AA-8  AA-8  AA-6",
  "A-ASSOCIATE-RJ PDU":  ".    AA-1 AA-8 .    AE-4 AA-8 AA-8 AA-8 AA-8 AA-8  AA-8  AA-8  AA-6",
  "connection arrived":  "AE-5 .    .    .    .    .    .    .    .    .     .     .     .",
  "A-ASSOCIATE-RQ PDU":  ".    AE-6 AA-8 .    AA-8 AA-8 AA-8 AA-8 AA-8 AA-8  AA-8  AA-8  AA-7",
  "accept":              ".    .    AE-7 .    .    .    .    .    .    .     .     .     .",
  "reject":              ".    .    AE-8 .    .    .    .    .    .    .     .     .     .",
  "data request":        ".    .    .    .    .    DT-1 .    AR-7 .    .     .     .     .",
  "P-DATA-TF PDU":       ".    AA-1 AA-8 .    AA-8 DT-2 AR-6 AA-8 AA-8 AA-8  AA-8  AA-8  AA-6",
  "release request":     ".    .    .    .    .    AR-1 .    .    .    .     .     .     .",
  "A-RELEASE-RQ PDU":    ".    AA-1 AA-8 .    AA-8 AR-2 AR-8 AA-8 AA-8 AA-8  AA-8  AA-8  AA-6",
  "A-RELEASE-RP PDU":    ".    AA-1 AA-8 .    AA-8 AA-8 AR-3 AA-8 AA-8 AR-10 AR-3  AA-8  AA-6",
  "release response":    ".    .    .    .    .    .    .    AR-4 AR-9 .     .     AR-4  .",
  "abort request":       ".    .    AA-1 AA-2 AA-1 AA-1 AA-1 AA-1 AA-1 AA-1  AA-1  AA-1  .",
  "A-ABORT PDU":         ".    AA-2 AA-3 .    AA-3 AA-3 AA-3 AA-3 AA-3 AA-3  AA-3  AA-3  AA-2",
  "connection closed":   ".    AA-5 AA-4 AA-4 AA-4 AA-4 AA-4 AA-4 AA-4 AA-4  AA-4  AA-4  AR-5",
  "ARTIM expired":       ".    AA-2 .    .    .    .    .    .    .    .     .     .     AA-2",
  "invalid PDU":         ".    AA-1 AA-8 .    AA-8 AA-8 AA-8 AA-8 AA-8 AA-8  AA-8  AA-8  AA-7",
};

/** A row of the table. */
export type Event = keyof typeof TABLE;

/** The state that follows each action (tables 9-6 to 9-9). After AR-8, an acceptor is in Sta10 instead. */
// biome-ignore format: a line for each of the standard's tables
const NEXT_STATE = {
  "AE-1": 4, "AE-2": 5, "AE-3": 6, "AE-4": 1, "AE-5": 2, "AE-6": 3, "AE-7": 6, "AE-8": 13,
  "DT-1": 6, "DT-2": 6,
  "AR-1": 7, "AR-2": 8, "AR-3": 1, "AR-4": 13, "AR-5": 1, "AR-6": 7, "AR-7": 8, "AR-8": 9, "AR-9": 11, "AR-10": 12,
  "AA-1": 13, "AA-2": 1, "AA-3": 1, "AA-4": 1, "AA-5": 1, "AA-6": 13, "AA-7": 13, "AA-8": 13,
};

/** A cell of the table. */
export type Action = keyof typeof NEXT_STATE;

const ROWS = new Map(Object.entries(TABLE).map(([event, row]) => [event, row.split(/ +/)]));

/** What to do about an event, or nothing if it cannot happen in that state. */
export function actionFor(state: number, event: Event): Action | undefined {
  const cell = ROWS.get(event)?.[state - 1];
  return cell === "." ? undefined : (cell as Action);
}

/** The state that follows an action. */
export function stateAfter(action: Action, isRequestor: boolean): number {
  return action === "AR-8" && !isRequestor ? 10 : NEXT_STATE[action];
}
