// The values that stand in for those that must go but may not be empty. None depends on what it replaces.
import { type Attributes, Dataset, Element, type Input, type Keyword, type VR } from "@x/dicom-core";
import { lookupTag, VRS } from "@x/dicom-dict";

const TEXT = "ANONYMIZED";
const DATE = "19000101";
const TIME = "000000";

const BY_VR: { readonly [V in VR]?: string } = {
  AS: "000D",
  DA: DATE,
  DS: "0",
  DT: DATE + TIME,
  IS: "0",
  // Without a caret, a name is in a retired form.
  PN: `${TEXT}^`,
  TM: TIME,
  UR: "about:blank",
};

const CODE: Attributes = { CodeValue: TEXT, CodingSchemeDesignator: "99ANON", CodeMeaning: TEXT };
const COMMENT: Attributes = { CodeValue: "121106", CodingSchemeDesignator: "DCM", CodeMeaning: "Comment" };

/** The least that an item of each sequence must hold, given the items that it replaces. */
const ITEMS: { readonly [K in Keyword]?: (originals: Dataset[]) => Attributes } = {
  ContentSequence: () => ({
    RelationshipType: "CONTAINS",
    ValueType: "TEXT",
    ConceptNameCodeSequence: [COMMENT],
    TextValue: TEXT,
  }),
  FlowIdentifierSequence: () => ({ FlowIdentifier: new Uint8Array(16) }),
  GraphicAnnotationSequence: ([first]) => ({
    GraphicLayer: layerBeside(first),
    TextObjectSequence: [
      {
        UnformattedTextValue: TEXT,
        AnchorPointAnnotationUnits: "DISPLAY",
        AnchorPoint: [0, 0],
        AnchorPointVisibility: "N",
      },
    ],
  }),
  OperatorIdentificationSequence: () => ({ PersonIdentificationCodeSequence: [CODE], InstitutionName: TEXT }),
  VerifyingObserverSequence: () => ({
    VerifyingOrganization: TEXT,
    VerificationDateTime: DATE + TIME,
    VerifyingObserverName: BY_VR.PN,
    VerifyingObserverIdentificationCodeSequence: [],
  }),
};

/** An annotation must be on a layer that its presentation state defines. */
function layerBeside(annotation: Dataset | undefined): string {
  const layer = annotation?.parent?.elementAt("GraphicLayerSequence[0].GraphicLayer");
  return layer?.vr === "CS" && /^[A-Z0-9_ ]{1,16}$/.test(layer.text) ? layer.text : TEXT;
}

function dummyValue(element: Element, vr: VR): Input {
  const { kind } = VRS[vr];
  if (kind === "text") return BY_VR[vr] ?? TEXT;
  if (kind === "binary") return new Uint8Array(16);
  if (kind === "number") return 0;
  const keyword = lookupTag(element.tag)?.keyword ?? "";
  const item = ITEMS[keyword as Keyword]?.(element.items) ?? (keyword.endsWith("CodeSequence") ? CODE : {});
  return [Dataset.from(item)];
}

/** A dummy for an element, valid for `vr`. */
export function dummyOf(element: Element, vr: VR): Element {
  return Element.from(element.tag, vr, dummyValue(element, vr), { check: false });
}
