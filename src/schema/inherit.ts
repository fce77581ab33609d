import { show } from "../base/show.js";
import type { Definition } from "./definition.js";
import type { Operation, Step } from "./steps.js";
import type { Field } from "./type-node.js";

function ancestorNamed(ancestor: Definition | undefined, name: string): Definition | undefined {
  if (!ancestor || ancestor.name === name || ancestor.oldNames.includes(name)) return ancestor;
  return ancestorNamed(ancestor.parent, name);
}

/** Puts the operations of the base's step after each `inherit`, so that all which reads steps finds them there. */
export function withInherited(
  step: Step,
  heir: { readonly parent: Definition | undefined; readonly fields: readonly Field[] },
  direction: "migrations" | "downgrades",
  problems: string[],
): Step {
  return step.flatMap((operation): Operation[] => {
    if (operation.op !== "inherit") return [operation];
    const { from } = operation;
    const base = ancestorNamed(heir.parent, operation.base);
    const inherited =
      direction === "migrations"
        ? base?.steps.get(from)
        : base?.downgrades.find((one) => one.from === from && one.to === from - 1)?.step;
    if (!base || !inherited) {
      problems.push(
        base
          ? `inherit: ${base.name} has no step from version ${from} in its ${direction}. Keep it there while a subclass runs it.`
          : `inherit: this class does not extend ${show(operation.base)}. Give the stored name of its base.`,
      );
      return [];
    }
    // A function of the base knows nothing of the fields that a subclass adds.
    const own = heir.fields.map(({ key }) => key).filter((key) => !base.fields.some((field) => field.key === key));
    const operations = inherited.map((one) =>
      one.op === "function" ? { ...one, keeps: [...(one.keeps ?? []), ...own] } : one,
    );
    return [{ ...operation, length: operations.length }, ...operations];
  });
}
