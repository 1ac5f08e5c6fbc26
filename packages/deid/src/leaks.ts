// Searches the values that stay for the identifiers that went, and cuts, replaces or flags what it finds.
import { Element } from "@x/dicom-core";
import { VRS } from "@x/dicom-dict";
import { isLongText } from "./attribute-kinds.ts";
import { dummyOf, dummyText, emptyOf } from "./dummies.ts";
import { isCompressed, textsIn } from "./identifiers/binary.ts";
import { withoutSpans } from "./identifiers/cut.ts";
import { highAgesIn, longNumbersIn, type Span } from "./identifiers/patterns.ts";
import type { Finding } from "./identifiers/search.ts";
import { datesIn } from "./identifiers/written-dates.ts";
import type { Job, KeptValue } from "./job.ts";
import type { CleaningOption } from "./rule.ts";
import { Tag } from "./tags.ts";
import { decoded, isNumbers, textIn } from "./text.ts";

type KeptText = KeptValue & { text: string };

/** Searches every value that was kept. */
export function searchKept(job: Job): void {
  for (const kept of job.kept) {
    if (kept.text === undefined) searchBytes(kept, job);
    else searchText(kept as KeptText, job);
  }
}

const isCertain = ({ certain }: Finding): boolean => certain;

function searchText(kept: KeptText, job: Job): void {
  const { element, rule, place, text } = kept;
  const cleanedBy =
    rule.style === "free" && rule.source === "profile" ? (place.cleanedBy ?? rule.cleanedBy) : undefined;
  if (cleanedBy) {
    cutIdentifiers(kept, cleanedBy, job);
    return;
  }
  const found = job.identifiers.find(text, rule.style);
  // Nearly every value ends here.
  const isUnremarkable = found.length === 0 && rule.source === "profile";
  if (isUnremarkable && !isLongText(element.vr)) return;
  const findings = found.filter((finding) => counts(finding, kept));
  const isReplaced = findings.some((finding) => replaces(finding, kept));
  if (isReplaced) replaceValues(kept, findings, job);
  else if (findings.length > 0 || isTimestamp(kept, job)) job.log.flag("IDENTIFIER_IN_TEXT", place.prefix, element.tag);
  else if (isLongText(element.vr) && ["profile", "safe"].includes(rule.source))
    job.log.flag("FREE_TEXT", place.prefix, element.tag);
}

/** Whether a finding means anything in this attribute. */
function counts({ kind }: Finding, { element, rule, place, text }: KeptText): boolean {
  // A retained station name may well be the AE title that went, and an institution's name that of an issuer.
  if (rule.source === "option") return kind !== "place" && kind !== "device";
  // The standard's own codes have six digits, as many IDs do.
  const looksStandard = element.tag === Tag.CodeValue && /^1[0-3]\d{4}$/.test(text);
  return !(looksStandard && textIn(place.dataset, Tag.CodingSchemeDesignator) === "DCM");
}

/** Whether a finding is reason to replace the value, and not just to flag it. */
function replaces(finding: Finding, { element, rule, text }: KeptText): boolean {
  if (!finding.certain || rule.source === "override") return false;
  // A measurement that equals an ID is more likely chance, and a dummy would be a wrong measurement.
  const isWellFormed = element.vr !== "IS" && isNumbers(text);
  if (rule.source !== "option") return !(isWellFormed && (rule.vr ?? element.vr) === "DS");
  // The caller asked for these UIDs and dates, and an institution may be named after someone.
  const isUIDOrDate = ["UI", "DA", "DT", "TM"].includes(rule.vr ?? "");
  return !(isWellFormed && isUIDOrDate) && !finding.isNameWord;
}

/** Text that has one identifier may have others that the file does not list, so none of that value stays. */
function replaceValues(kept: KeptText, findings: readonly Finding[], job: Job): void {
  const { element, place, text } = kept;
  const { tag } = element;
  const vr = element.vr === "UN" ? "LO" : element.vr;
  const spans = findings.filter((finding) => replaces(finding, kept));
  let end = -1;
  const values = (VRS[vr].multiValued ? text.split("\\") : [text]).map((value) => {
    const start = end + 1;
    end = start + value.length;
    const isHit = spans.some((span) => span.start < end && span.end > start);
    return !isHit ? value : vr === "UI" ? job.pseudonyms.uid(value.trim()) : dummyText(vr);
  });
  place.target.setElement(Element.from(tag, vr, encodable(values.join("\\")), { check: false }));
  job.log.change("replaced", place.prefix, tag);
}

/** Bytes that were no character have become one that few character sets have. */
const encodable = (text: string): string => text.replaceAll("\ufffd", "?");

/** All that goes from a text that is cleaned, and whether something that may identify is left in it. */
function spansToCut(text: string, { identifiers, rules }: Job): { spans: Span[]; hasDoubt: boolean } {
  const findings = identifiers.find(text, "free");
  const keepsHighAges = rules.retains("p") && !rules.capsAges;
  // With dates kept, a long number may be one.
  const mayStay = ({ start, end }: Span): boolean => rules.retains("f") && datesIn(text.slice(start, end)).length > 0;
  const numbers = longNumbersIn(text).filter((span) => !mayStay(span));
  const spans = [...findings.filter(isCertain), ...numbers, ...(keepsHighAges ? [] : highAgesIn(text))];
  return { spans, hasDoubt: findings.length > 0 };
}

/** Taking words out can bring together others that identify. After this many rounds, nothing is kept. */
const MOST_ROUNDS = 4;

function cutValue(value: string, job: Job): { text: string; hasDoubt: boolean } {
  let text = value;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { spans, hasDoubt } = spansToCut(text, job);
    if (spans.length === 0) return { text, hasDoubt };
    text = withoutSpans(text, spans);
  }
  return { text: "", hasDoubt: false };
}

function cutIdentifiers({ element, rule, place, text }: KeptText, option: CleaningOption, job: Job): void {
  const { tag, vr } = element;
  const { log } = job;
  job.applied.add(option);
  // A backslash in a name or a date makes two values of it, so the values are searched as one text.
  const { text: rest, hasDoubt } = cutValue(text, job);
  if (rest === "") {
    const change = rule.action === "remove" ? "removed" : rule.action === "empty" ? "emptied" : "replaced";
    if (change === "removed") place.target.delete(tag);
    else place.target.setElement(change === "emptied" ? emptyOf(tag, vr) : dummyOf(tag, vr));
    log.change(change, place.prefix, tag);
    return;
  }
  if (rest !== text) {
    place.target.setElement(Element.from(tag, vr === "UN" ? "LO" : vr, encodable(rest), { check: false }));
    log.change("cleaned", place.prefix, tag);
  }
  if (hasDoubt) log.flag("IDENTIFIER_IN_TEXT", place.prefix, tag);
  log.flag("FREE_TEXT", place.prefix, tag);
}

/** Whether a private number counts the seconds from 1970 to one of the file's dates, as GE's do. */
function isTimestamp({ element, rule, text }: KeptValue, { identifiers }: Job): boolean {
  if (rule.source !== "named") return false;
  const isWord = element.length === 4 && ["SL", "UL", "UN", "OB"].includes(element.vr);
  const { bytes } = element;
  const seconds = isWord
    ? new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, element.littleEndian)
    : Number(text);
  if (!(seconds > 5e8 && seconds < 2 ** 32)) return false;
  // The scanner's time zone is not known.
  const days = [-12, 0, 12].map((hours) => new Date((seconds + hours * 3600) * 1000).toISOString().slice(0, 10));
  return days.some((day) => identifiers.hasDate(day.replaceAll("-", "")));
}

/** The format of a binary value is not known, so nothing can be cut out of it. */
function searchBytes(kept: KeptValue, job: Job): void {
  const { element, rule, place } = kept;
  const { tag } = element;
  if (!element.loaded) {
    job.log.flag("VALUE_NOT_LOADED", place.prefix, tag);
    return;
  }
  for (const text of textsIn(element.bytes, (bytes) => decoded(bytes, element))) {
    if (!job.identifiers.find(text, "technical").some(isCertain)) continue;
    const isAsked = rule.source === "named" || rule.source === "override";
    if (isAsked) job.log.flag("IDENTIFIER_IN_TEXT", place.prefix, tag);
    else {
      place.target.delete(tag);
      job.log.change("removed", place.prefix, tag);
      job.log.flag("IDENTIFIER_IN_BINARY", place.prefix, tag);
    }
    return;
  }
  if (isTimestamp(kept, job)) job.log.flag("IDENTIFIER_IN_TEXT", place.prefix, tag);
  else if (tag !== Tag.EncapsulatedDocument && isCompressed(element.bytes))
    job.log.flag("VALUE_NOT_SEARCHED", place.prefix, tag);
}
