// The ways in which a program that compiled against a release could fail to compile today.
import ts from "typescript";
import type { Declarations } from "./declarations.ts";
import { type Pair, sideBySide } from "./side-by-side.ts";

/** Whether a program takes values of a type from the toolkit, gives them to it, or may do either. */
interface Use {
  takes: boolean;
  gives: boolean;
}

const TAKEN: Use = { takes: true, gives: false };
const EITHER: Use = { takes: true, gives: true };
const { Class, Interface, Optional, TypeAlias, Value } = ts.SymbolFlags;

/** Compares the types of one program. Each break is a line: the place, and what changed there. */
class Comparison {
  readonly #checker: ts.TypeChecker;
  /** The pairs that are being compared, since a type may contain itself. */
  readonly #open: [before: ts.Type, now: ts.Type][] = [];
  readonly #exported: ReadonlySet<ts.Symbol | undefined>;

  constructor(checker: ts.TypeChecker, pairs: readonly Pair[]) {
    this.#checker = checker;
    this.#exported = new Set(pairs.flatMap(({ released, today }) => [released, today]));
  }

  exports({ name, released, today, gained }: Pair): string[] {
    const checker = this.#checker;
    const lacks = (meaning: ts.SymbolFlags): boolean =>
      Boolean(released.flags & meaning) && !(Number(today?.flags) & meaning);
    if (!today || lacks(Value) || lacks(ts.SymbolFlags.Type)) return [`${name}: is gone`];
    if (released.declarations?.some(isGeneric) && !(released.flags & ts.SymbolFlags.Function)) {
      return this.#texts(name, released.declarations, today.declarations ?? []);
    }
    const found: string[] = [];
    if (released.flags & Value) {
      found.push(...this.#types(name, checker.getTypeOfSymbol(released), checker.getTypeOfSymbol(today), TAKEN));
    }
    if (released.flags & (Class | Interface | TypeAlias)) {
      const [before, now] = [released, today].map((symbol) => checker.getDeclaredTypeOfSymbol(symbol));
      // A program gets the instances of a class from its constructor, and does not write them out.
      found.push(...this.#types(name, before, now, released.flags & Class ? TAKEN : EITHER));
    }
    return found.filter((line) => !gained.some((member) => line === `${name}.${member}: is gone`));
  }

  #types(place: string, before: ts.Type, now: ts.Type, use: Use): string[] {
    const isOpen = this.#open.some(([a, b]) => a === before && b === now);
    if (before === now || isOpen) return [];
    this.#open.push([before, now]);
    const found = this.#differing(place, before, now, use);
    this.#open.pop();
    return found;
  }

  #differing(place: string, before: ts.Type, now: ts.Type, use: Use): string[] {
    const checker = this.#checker;
    if (before.isUnion() || now.isUnion()) return this.#unions(place, before, now, use);
    const target = targetOf(before);
    if (target && target === targetOf(now)) {
      const [old, current] = [before, now].map((type) => checker.getTypeArguments(type as ts.TypeReference));
      return old.flatMap((type, i) => this.#types(place, type, current[i], use));
    }
    // The members of the language's own types lead to ever more types, and the compiler can compare those itself.
    const areOurs = !isThirdParty(before.getSymbol()) && !isThirdParty(now.getSymbol());
    if (areOurs && hasMembers(before) && hasMembers(now)) {
      const calls = [ts.SignatureKind.Call, ts.SignatureKind.Construct].flatMap((kind) =>
        this.#overloads(place, checker.getSignaturesOfType(before, kind), checker.getSignaturesOfType(now, kind), use),
      );
      return [...calls, ...this.#members(place, before, now, use), ...this.#indexes(place, before, now, use)];
    }
    // Each declaration of an enum is a type of its own.
    const isSameEnumValue =
      Boolean(before.flags & ts.TypeFlags.EnumLike) &&
      before.isLiteral() &&
      now.isLiteral() &&
      before.value === now.value;
    if (isSameEnumValue) return [];
    return verdict(place, use, !checker.isTypeAssignableTo(now, before), !checker.isTypeAssignableTo(before, now));
  }

  #unions(place: string, before: ts.Type, now: ts.Type, use: Use): string[] {
    const [old, current] = [before, now].map((type) => (type.isUnion() ? type.types : [type]));
    const [lost, gained] = [
      old.filter((type) => !current.includes(type)),
      current.filter((type) => !old.includes(type)),
    ];
    if (lost.length === 1 && gained.length === 1) return this.#types(place, lost[0], gained[0], use);
    const fits = (a: ts.Type, b: ts.Type, how: Use): boolean => this.#types(place, a, b, how).length === 0;
    const isWider = gained.some((b) => !old.some((a) => fits(a, b, TAKEN)));
    const isNarrower = lost.some((a) => !current.some((b) => fits(a, b, reversed(TAKEN))));
    // The two are assignable to each other, but only `string` itself becomes "A" after a test for "A".
    const stopsNarrowing = use.takes && lost.some((type) => type.flags & ts.TypeFlags.String) && !isNarrower;
    return [
      ...verdict(place, use, isWider, isNarrower),
      ...(stopsNarrowing ? [`${place}: is no longer narrowed by a test`] : []),
    ];
  }

  #members(place: string, before: ts.Type, now: ts.Type, use: Use): string[] {
    const [old, current] = [before, now].map((type) => publicMembersOf(this.#checker, type));
    const found = [...old].flatMap(([name, member]) =>
      this.#member(`${place}.${name}`, member, current.get(name), use),
    );
    const added = [...current].filter(([name, { flags }]) => !old.has(name) && !(flags & Optional));
    return use.gives ? [...found, ...added.map(([name]) => `${place}.${name}: is new and required`)] : found;
  }

  #member(place: string, before: ts.Symbol, now: ts.Symbol | undefined, use: Use): string[] {
    if (!now) return [`${place}: is gone`];
    if (use.takes && isReadonly(now) && !isReadonly(before)) return [`${place}: is now read-only`];
    const becameRequired = Boolean(before.flags & Optional) && !(now.flags & Optional);
    if (use.gives && becameRequired) return [`${place}: is now required`];
    return this.#types(place, this.#checker.getTypeOfSymbol(before), this.#checker.getTypeOfSymbol(now), use);
  }

  #indexes(place: string, before: ts.Type, now: ts.Type, use: Use): string[] {
    return this.#checker.getIndexInfosOfType(before).flatMap(({ keyType, type }) => {
      const index = this.#checker.getIndexInfosOfType(now).find((each) => each.keyType === keyType);
      return index ? this.#types(`${place}[]`, type, index.type, use) : [`${place}[]: is gone`];
    });
  }

  /** Each released overload must have one today that serves as well. If none does, the nearest is reported. */
  #overloads(place: string, before: readonly ts.Signature[], now: readonly ts.Signature[], use: Use): string[] {
    return before
      .filter(({ declaration }) => !isPrivate(declaration))
      .flatMap((signature) => {
        const attempts = now
          .filter(({ declaration }) => !isPrivate(declaration))
          .map((candidate) => this.#signatures(place, signature, candidate, use));
        return attempts.sort((a, b) => a.length - b.length)[0] ?? [`${place}(): is gone`];
      });
  }

  #signatures(place: string, before: ts.Signature, now: ts.Signature, use: Use): string[] {
    const checker = this.#checker;
    if (before.typeParameters && before.declaration && now.declaration) {
      return this.#texts(`${place}()`, [before.declaration], [now.declaration]);
    }
    const typeOf = (parameter: ts.Symbol): ts.Type => checker.getTypeOfSymbol(parameter);
    const found = before.parameters.flatMap((parameter, i) => {
      const where = `${place}(${parameter.name})`;
      return now.parameters[i]
        ? this.#types(where, typeOf(parameter), typeOf(now.parameters[i]), reversed(use))
        : `${where}: is gone`;
    });
    const required = ({ parameters }: ts.Signature): number =>
      parameters.filter(
        ({ valueDeclaration: node }) => node && ts.isParameter(node) && !node.questionToken && !node.dotDotDotToken,
      ).length;
    if (use.takes && required(now) > required(before)) found.push(`${place}(): needs more arguments`);
    const isConstructor = before.declaration !== undefined && ts.isConstructorDeclaration(before.declaration);
    if (isConstructor || before.declaration === undefined) return found;
    // A variable takes the type of the result that it is first given, and may then be given a value of the old type.
    return [
      ...found,
      ...this.#types(`${place}()`, before.getReturnType(), now.getReturnType(), use.takes ? EITHER : use),
    ];
  }

  /** What is generic cannot be compared without arguments, so any change to its text counts. */
  #texts(place: string, before: readonly ts.Node[], now: readonly ts.Node[]): string[] {
    return this.#textOf(before) === this.#textOf(now) ? [] : [`${place}: is generic, and has changed`];
  }

  /** The text of declarations, and of those of the package that they use and that no entry exports. */
  #textOf(declarations: readonly ts.Node[]): string {
    const all = new Set(declarations);
    const visit = (node: ts.Node): void => {
      const symbol = ts.isIdentifier(node) ? this.#checker.getSymbolAtLocation(node) : undefined;
      const original = symbol && symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
      if (original && this.#isHidden(original)) for (const each of original.declarations ?? []) all.add(each);
      ts.forEachChild(node, visit);
    };
    // The set grows while it is walked.
    for (const declaration of all) visit(declaration);
    // The bundler numbers names that clash, as in Frame$1.
    return [...all].map((node) => node.getText().replace(/\$(\d+|released)\b/g, "")).join("\n");
  }

  #isHidden(symbol: ts.Symbol): boolean {
    const isTopLevel = Boolean(symbol.flags & (Class | Interface | TypeAlias | ts.SymbolFlags.BlockScopedVariable));
    return isTopLevel && !isThirdParty(symbol) && !this.#exported.has(symbol);
  }
}

const reversed = ({ takes, gives }: Use): Use => ({ takes: gives, gives: takes });

function verdict(place: string, use: Use, isWider: boolean, isNarrower: boolean): string[] {
  return [
    ...(use.takes && isWider ? [`${place}: has new values`] : []),
    ...(use.gives && isNarrower ? [`${place}: refuses old values`] : []),
  ];
}

function isThirdParty(symbol: ts.Symbol | undefined): boolean {
  const isNamed = symbol !== undefined && Boolean(symbol.flags & (Class | Interface | TypeAlias | Value));
  return isNamed && Boolean(symbol.declarations?.[0]?.getSourceFile().fileName.includes("/node_modules/"));
}

function isGeneric(node: ts.Declaration): boolean {
  return ts.getEffectiveTypeParameterDeclarations(node as ts.DeclarationWithTypeParameters).length > 0;
}

/** The generic type that a type is an instance of, such as `Promise`. */
function targetOf(type: ts.Type): ts.Type | undefined {
  const isReference =
    type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
  return isReference ? (type as ts.TypeReference).target : undefined;
}

function hasMembers(type: ts.Type): boolean {
  return type.isIntersection() ? type.types.every(hasMembers) : Boolean(type.flags & ts.TypeFlags.Object);
}

function isReadonly({ valueDeclaration, flags }: ts.Symbol): boolean {
  if (flags & ts.SymbolFlags.Accessor) return !(flags & ts.SymbolFlags.SetAccessor);
  return (
    valueDeclaration !== undefined && Boolean(ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.Readonly)
  );
}

function isPrivate(node: ts.Declaration | undefined): boolean {
  return node !== undefined && Boolean(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private);
}

function publicMembersOf(checker: ts.TypeChecker, type: ts.Type): Map<string, ts.Symbol> {
  const isPublic = ({ name, valueDeclaration }: ts.Symbol): boolean =>
    !isPrivate(valueDeclaration) && !/^(#|prototype$)/.test(name);
  return new Map(
    checker
      .getPropertiesOfType(type)
      .filter(isPublic)
      .map((member) => [member.name, member]),
  );
}

/** Each break between a release and today, under the first entry that has it, and the exports that were compared. */
export function findBreaks(released: Declarations, today: Declarations): { breaks: string[]; compared: string[] } {
  const { checker, pairs } = sideBySide(released, today);
  const comparison = new Comparison(checker, pairs);
  const isRepeat = (pair: Pair): boolean =>
    pair.today !== undefined &&
    pairs.find(({ released, today }) => released === pair.released && today === pair.today) !== pair;
  const breaks = pairs.filter((pair) => !isRepeat(pair)).flatMap((pair) => comparison.exports(pair));
  return { breaks: [...new Set(breaks)].sort(), compared: pairs.map(({ name }) => name) };
}
