import { typesIn } from "../../history/descriptions.js";
import { canonicalName, pinOf } from "../../schema/canonical.js";
import type { TypeDescription } from "../../schema/description.js";
import { membersOf, type Spec, TypeNode } from "../../schema/type-node.js";
import type { ClassModel } from "../common/model.js";
import type { Place } from "../common/place.js";
import type { Report } from "../common/report.js";
import { misreadOf, UNION_MISREAD } from "./misreads.js";
import { literal, type PythonScope } from "./scope.js";
import { classesToTry, isTaggedClass, pythonFields } from "./shapes.js";
import { CLASSES } from "./values.js";

/** What stands for a `t.object`, which the pin's grammar has only in hashpin. */
const ANY_DICT: TypeDescription = { kind: "record", key: { kind: "string" }, value: { kind: "json" } };
const UNHASHABLE = /^(?:list|set|record|map|object|class|ndarray|typedArray)$/;

/** As much of a type as the pin looks at. */
function pinned(given: TypeDescription, owner: ClassModel): TypeNode {
  if (given.kind === "lazy") return pinned(given.type ?? { kind: "json" }, owner);
  if (given.kind === "class") {
    const members = classesToTry(owner, given.name).map(({ name }) => new TypeNode({ kind: "class", name } as Spec));
    return members.length > 1 ? new TypeNode({ kind: "union", members } as never) : members[0];
  }
  const type = given.kind === "object" ? ANY_DICT : given;
  const part = (inner: TypeDescription): TypeNode => pinned(inner, owner);
  let parts = {};
  if ("item" in type) parts = { item: part(type.item) };
  else if ("items" in type) parts = { items: type.items.map(part) };
  else if ("key" in type) parts = { key: part(type.key), value: part(type.value) };
  else if ("members" in type) parts = { members: type.members.map(part).flatMap(membersOf) };
  return new TypeNode({ ...type, ...parts } as Spec);
}

/** The pin of the generated annotations. */
export function pythonPin(owner: ClassModel): string {
  return pinOf(pythonFields(owner).map(([name, type]) => ({ name, key: name, type: pinned(type, owner) })));
}

export class PythonAnnotations {
  constructor(
    private readonly scope: PythonScope,
    private readonly report: Report,
    /** The classes so far. Any other is named in quotes. */
    private readonly defined: ReadonlyMap<ClassModel, unknown>,
  ) {}

  write(type: TypeDescription, place: Place): string {
    const { scope } = this;
    const parts = (types: readonly TypeDescription[]): string[] => types.map((part) => this.write(part, place));
    const generic = (name: string, ...given: string[]): string => `${scope.builtin(name)}[${given.join(", ") || "()"}]`;
    const misread = misreadOf(
      type,
      (part) => canonicalName(pinned(part, place.owner)),
      (part) => isTaggedClass(place.owner, part),
    );
    if (misread) this.report.add(place, misread);
    switch (type.kind) {
      case "null":
      case "undefined":
        return "None";
      case "set":
      case "frozenset":
        if (typesIn(type.item).some(({ kind }) => UNHASHABLE.test(kind)))
          this.report.add(place, "a set in Python cannot hold lists, dicts, arrays or dataclasses");
        return generic(type.kind, ...parts([type.item]));
      case "list":
        return generic("list", ...parts([type.item]));
      case "tupleOf":
        return generic("tuple", ...parts([type.item]), "...");
      case "tuple":
        return generic("tuple", ...parts(type.items));
      case "record":
      case "map":
        return generic("dict", ...parts([type.key, type.value]));
      case "object":
        this.report.add(place, "Python has no t.object, so it becomes dict[str, Any]. Use a class to keep its fields.");
        return generic("dict", scope.builtin("str"), scope.use("typing", "Any"));
      case "union": {
        const members = [...new Set(parts(type.members))];
        const present = members.filter((member) => member !== "None");
        if (members.length === 1) return members[0];
        return present.length === 1
          ? `${scope.use("typing", "Optional")}[${present[0]}]`
          : `${scope.use("typing", "Union")}[${members.join(", ")}]`;
      }
      case "lazy":
        if (type.type) return this.write(type.type, place);
        this.report.add(place, `Python has no recursive ${type.name}, so inside itself it becomes Any. Use a class.`);
        return scope.use("typing", "Any");
      case "literal":
        return `${scope.use("typing", "Literal")}[${type.values.map(literal).join(", ")}]`;
      case "enum":
        return scope.declare(type.name, type.values).name;
      case "custom":
        this.report.add(
          place,
          `the custom type ${type.name} becomes an empty class, which needs a body and a converter`,
        );
        return scope.declare(type.name).name;
      case "ndarray":
      case "typedArray":
        if (!type.dtype) return scope.use("numpy", "ndarray");
        return `${scope.use("numpy.typing", "NDArray")}[${scope.use("numpy", type.dtype === "bool" ? "bool_" : type.dtype)}]`;
      case "class": {
        const names = classesToTry(place.owner, type.name).map((held) => {
          const name = scope.classNames.get(held) as string;
          return this.defined.has(held) ? name : `"${name}"`;
        });
        if (names.length === 1) return names[0];
        if (!isTaggedClass(place.owner, type)) this.report.add(place, UNION_MISREAD);
        return `${scope.use("typing", "Union")}[${names.join(", ")}]`;
      }
      default:
        return scope.use(...(CLASSES[type.kind] as [string, string]));
    }
  }
}
