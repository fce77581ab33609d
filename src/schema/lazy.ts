import { DefinitionError } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { show } from "../base/show.js";
import { definitionOfClass, type VersionedConstructor } from "./definition.js";
import { classType, hasMember, isTypeNode, type Modifiers, membersOf, partsOf, TypeNode } from "./type-node.js";
import { unionOf } from "./union.js";

/** The type of `t.lazy`. Its function is first called when a value needs it. */
export function lazyType(name: string, thunk: () => unknown): TypeNode {
  let found: TypeNode | undefined;
  const target = (): TypeNode | undefined => {
    if (found) return found;
    try {
      const given = thunk();
      if (isTypeNode(given)) found = given;
      else if (definitionOfClass(given)?.name === name) found = classType(given as VersionedConstructor);
    } catch {
      // A default is checked while its module is still running. Where it matters, `resolve` throws this again.
    }
    return found;
  };
  const resolve = (): VersionedConstructor => {
    const spec = target()?.spec;
    if (spec?.kind === "class") return spec.resolve();
    const given = thunk();
    const what = definitionOfClass(given)
      ? `the class ${(given as VersionedConstructor)[DEFINITION].name}`
      : show(given);
    throw new DefinitionError(`t.lazy: expected a type, or the class with the stored name ${name}, found ${what}`);
  };
  return new TypeNode({ kind: "class", name, lazy: true, resolve, target });
}

/** The type that a `t.lazy` stands for, unless that is a class. */
export function recursiveType({ spec }: TypeNode): TypeNode | undefined {
  const target = spec.kind === "class" ? spec.target?.() : undefined;
  return target && target.spec.kind !== "class" ? target : undefined;
}

function withModifiers({ spec, modifiers }: TypeNode, outer: Modifiers): TypeNode {
  const checks = [...(modifiers.checks ?? []), ...(outer.checks ?? [])];
  const given = Object.entries(outer).filter(([, modifier]) => modifier !== undefined);
  return new TypeNode(spec, { ...modifiers, ...Object.fromEntries(given), ...(checks.length > 0 && { checks }) });
}

function settle(type: TypeNode, entered: readonly object[]): TypeNode | undefined {
  const { spec, modifiers } = type;
  if (!type.lazy) return type;
  if (spec.kind !== "class") {
    const members = membersOf(type).map((member) => settle(member, entered));
    return members.every((member) => member !== undefined) ? withModifiers(unionOf(members), modifiers) : undefined;
  }
  if (entered.includes(spec))
    throw new DefinitionError(`t.lazy: ${spec.name} is one of its own members. Put it inside a list or an object.`);
  const target = spec.target?.();
  const inner = target && settle(target, [...entered, spec]);
  return inner && withModifiers(inner, modifiers);
}

const settledTypes = new WeakMap<TypeNode, TypeNode>();

/** A type with its own `t.lazy`s replaced by what they stand for, once those are defined. Deeper ones stay. */
export function settled(type: TypeNode): TypeNode {
  if (!type.lazy) return type;
  const found = settledTypes.get(type) ?? settle(type, []);
  if (found) settledTypes.set(type, found);
  return found ?? type;
}

/** Whether a field of this type may be undefined. */
export function isOptional(type: TypeNode): boolean {
  return hasMember(type, "undefined") || (type.lazy && hasMember(settled(type), "undefined"));
}

/** Some types and all the types inside them, each once, through recursive ones but short of a class's fields. */
export function typesWithin(roots: readonly TypeNode[]): TypeNode[] {
  const found = new Set<TypeNode>();
  const visit = (given: TypeNode): void => {
    const type = recursiveType(given) ?? given;
    if (found.has(type)) return;
    found.add(type);
    partsOf(type).forEach(visit);
  };
  roots.forEach(visit);
  return [...found];
}
