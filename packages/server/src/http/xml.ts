// The Native DICOM Model (PS3.19 A.1), from the JSON model, which has the same shape.
import type { DicomJSON, DicomJSONAttribute } from "@x/dicom-core";
import { lookupTag } from "@x/dicom-dict";

const NAME_GROUPS = ["Alphabetic", "Ideographic", "Phonetic"];
const NAME_COMPONENTS = ["FamilyName", "GivenName", "MiddleName", "NamePrefix", "NameSuffix"];
/** XML 1.0 has no way to write these. */
const UNWRITABLE = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

const escaped = (text: string): string =>
  text.replace(UNWRITABLE, "\ufffd").replace(/[&<>"\r]/g, (character) => `&#${character.charCodeAt(0)};`);

const wrapped = (name: string, content: string): string => (content ? `<${name}>${content}</${name}>` : "");

function nameXML(name: Readonly<Record<string, string | undefined>>): string {
  const groupXML = (group: string): string => {
    const parts = name[group]?.split("^") ?? [];
    const last = NAME_COMPONENTS.length - 1;
    const components = [...parts.slice(0, last), parts.slice(last).join("^")];
    return components.map((text, i) => wrapped(NAME_COMPONENTS[i], escaped(text))).join("");
  };
  return NAME_GROUPS.map((group) => wrapped(group, groupXML(group))).join("");
}

function contentXML({ vr, Value = [], InlineBinary, BulkDataURI }: DicomJSONAttribute): string {
  if (BulkDataURI !== undefined) return `<BulkData uri="${escaped(BulkDataURI)}"/>`;
  if (InlineBinary !== undefined) return wrapped("InlineBinary", InlineBinary);
  const entries = Value.map((value, i) => {
    const number = `number="${i + 1}"`;
    if (vr === "SQ") return `<Item ${number}>${attributesXML(value as DicomJSON)}</Item>`;
    if (vr === "PN") return `<PersonName ${number}>${nameXML({ ...(value as object) })}</PersonName>`;
    return `<Value ${number}>${escaped(String(value ?? ""))}</Value>`;
  });
  return entries.join("");
}

/** A private attribute is named by its creator, and by a tag without the number of its block. */
function namesXML(key: string, json: DicomJSON): string {
  const [group, block] = [key.slice(0, 4), key.slice(4, 6)];
  const isInPrivateBlock = Number.parseInt(group, 16) % 2 === 1 && block >= "10";
  const creator = isInPrivateBlock ? json[`${group}00${block}`]?.Value?.[0] : undefined;
  if (typeof creator === "string") return `tag="${group}00${key.slice(6)}" privateCreator="${escaped(creator)}"`;
  const keyword = lookupTag(Number.parseInt(key, 16))?.keyword;
  return keyword ? `tag="${key}" keyword="${keyword}"` : `tag="${key}"`;
}

function attributesXML(json: DicomJSON): string {
  const attributeXML = (key: string): string =>
    `<DicomAttribute ${namesXML(key, json)} vr="${json[key].vr}">${contentXML(json[key])}</DicomAttribute>`;
  return Object.keys(json).sort().map(attributeXML).join("");
}

/** A data set as an XML document. */
export function xmlOf(json: DicomJSON): string {
  const root = 'NativeDicomModel xmlns="http://dicom.nema.org/PS3.19/models/NativeDICOM" xml:space="preserve"';
  return `<?xml version="1.0" encoding="UTF-8"?>\n<${root}>${attributesXML(json)}</NativeDicomModel>\n`;
}
