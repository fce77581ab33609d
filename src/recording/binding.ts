import { asItIs, childPath, escapeField, escapeKey, type Naming } from "../../backends/hdf5/names.js";
import { BackendError, formatPath, type PathKey } from "../base/errors.js";
import { checkConstraints } from "../schema/constraints.js";
import type { Definition } from "../schema/definition.js";
import type { TypeNode } from "../schema/type-node.js";
import { Walk } from "../schema/walk.js";
import type { Session } from "./session.js";
import { cannotEdit } from "./updates.js";

/** Ties an object of a recording's value to its place in the file. */
export class Binding {
  /** The object that the user sees. */
  value: unknown;
  /** The bindings of the parts that are objects, by key. */
  readonly children = new Map<string, Binding>();
  /** Gives a plain copy of `value` in which one part is another. Set for containers. */
  withPart: ((key: PathKey, part: unknown) => unknown) | undefined;
  readonly path: string;
  /** Whether this or anything around it has a rule, such as `max` or `check`, that an edit here could break. */
  private readonly hasRules: boolean;

  /** `types` is the declared type and, for a union, the member that the value belongs to. `owner` is their class. */
  constructor(
    readonly session: Session,
    readonly parent: Binding | undefined,
    readonly key: PathKey,
    readonly types: readonly TypeNode[],
    readonly owner: Definition,
  ) {
    this.path = parent ? childPath(parent.path, parent.naming(String(key))) : "/";
    this.hasRules = parent?.hasRules || types.some((type) => type.constrained);
  }

  /** How the keys of this container are spelt in the file. */
  get naming(): Naming {
    if (this.session.setup.root.naming === asItIs) return asItIs;
    return this.type.spec.kind === "class" ? escapeField : escapeKey;
  }

  get type(): TypeNode {
    return this.types.at(-1) as TypeNode;
  }

  get keys(): PathKey[] {
    return this.parent ? [...this.parent.keys, this.key] : [];
  }

  get place(): string {
    return formatPath(this.keys);
  }

  /** False once this, or something that holds it, has been replaced. */
  get isCurrent(): boolean {
    return !this.parent || (this.parent.children.get(String(this.key)) === this && this.parent.isCurrent);
  }

  /** The path of the nearest instance, whose envelope describes this place. */
  get instancePath(): string {
    return this.type.spec.kind === "class" ? this.path : (this.parent as Binding).instancePath;
  }

  checkCurrent(): void {
    if (this.isCurrent) return;
    throw new BackendError("this value has since been replaced. Get the present one from recording.value.", {
      file: this.session.setup.name,
      path: this.place,
    });
  }

  checkEditable(): void {
    this.session.checkOpen();
    this.checkCurrent();
    if (this.session.isKept(this.path)) throw cannotEdit(this.keys);
  }

  /** Checks the rules of this place and of those around it, for the value that an edit would leave here. */
  checkRules(edited: () => unknown): void {
    if (!this.hasRules) return;
    const value = edited();
    const walk = new Walk();
    walk.keys.push(...this.keys);
    for (const type of this.types) if (type.constrained) checkConstraints(type, value, walk);
    walk.throwIssues();
    this.parent?.checkRules(() => this.parent?.withPart?.(this.key, value));
  }
}
