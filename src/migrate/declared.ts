import { settled } from "../schema/lazy.js";
import { declaredClass, type Field, membersOf, type Spec, type TypeNode } from "../schema/type-node.js";
import { type FieldPath, withoutMarks } from "./field-path.js";

function specsOf(type: TypeNode): Spec[] {
  return membersOf(settled(type)).flatMap(({ spec }) => ("wire" in spec ? specsOf(spec.wire) : [spec]));
}

function fieldsIn(spec: Spec): readonly Field[] | undefined {
  return spec.kind === "class" ? declaredClass(spec).fields : "fields" in spec ? spec.fields : undefined;
}

/** The stored keys of the fields that are declared today at a path. Undefined where that is no object or instance. */
export function namesAt(fields: readonly Field[], path: FieldPath): string[] | undefined {
  let specs: Spec[] = [{ kind: "object", fields }];
  for (const segment of withoutMarks(path)) {
    const parts = specs.flatMap((spec): readonly TypeNode[] => {
      if ("item" in spec) return [spec.item];
      if ("items" in spec) return spec.items;
      if ("value" in spec) return [spec.value];
      return fieldsIn(spec)?.flatMap(({ key, type }) => (key === segment ? [type] : [])) ?? [];
    });
    specs = parts.flatMap(specsOf);
  }
  const found = specs.map(fieldsIn).filter((one) => one !== undefined);
  return found.length > 0 ? found.flat().map(({ key }) => key) : undefined;
}
