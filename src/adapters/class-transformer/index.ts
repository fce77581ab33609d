/**
 * Versions and files for classes that use class-transformer.
 *
 * @module hashpin/class-transformer
 */
import { DefinitionError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { show } from "../../base/show.js";
import { type ClassOptions, Versioned, type VersionedClass } from "../../codec/versioned.js";
import { define } from "../../schema/define.js";
import { attach, definitionOfClass } from "../../schema/definition.js";
import { DecoratedClass } from "./adapter.js";
import type { TransformOptions } from "./conversion.js";

export type { TransformOptions };

const STATICS = ["schema", "~standard", "register"] as const;

/** The class that was given to `versioned`, with the static members that it gained. */
export type VersionedDto<Dto extends new (...parameters: never[]) => object> = Dto &
  Pick<VersionedClass<InstanceType<Dto>, never>, (typeof STATICS)[number]>;

/** These members work on whichever class they are called through. */
const statics = Object.getOwnPropertyDescriptors(Versioned({ name: "Dto", version: 1, fields: {} }));

function checkClass(Dto: unknown): void {
  if (typeof Dto !== "function" || !Dto.prototype)
    throw new DefinitionError(`versioned: expected a class, found ${show(Dto)}`);
  const inherited = definitionOfClass(Dto);
  if (Object.hasOwn(Dto, DEFINITION) || (inherited && !inherited.adapter)) {
    throw new DefinitionError(`versioned: ${Dto.name} is already versioned. Remove this call, or declare a subclass.`);
  }
  const taken = STATICS.find((member) => (inherited ? Object.hasOwn(Dto, member) : member in Dto));
  if (taken) {
    throw new DefinitionError(`versioned: ${Dto.name} has a static ${show(taken)}, which hashpin needs. Rename it.`);
  }
}

/**
 * Gives a class that uses class-transformer a version, a pin and every backend. `fields` describes what the class
 * emits: exposed names, and values after `@Transform`. Returns the same class, typed so that `load` takes it.
 *
 * @example
 * class UserDto {
 *   @Expose({ name: "user_name" }) name = "";
 * }
 * const User = versioned(UserDto, { name: "User", version: 1, fields: { user_name: t.string() } });
 */
export function versioned<Dto extends new (...parameters: never[]) => object>(
  Dto: Dto,
  options: ClassOptions,
  transformOptions: TransformOptions = {},
): VersionedDto<Dto> {
  checkClass(Dto);
  attach(Dto, define(options, definitionOfClass(Dto), new DecoratedClass(Dto, transformOptions)));
  for (const member of STATICS) Object.defineProperty(Dto, member, statics[member]);
  return Dto as VersionedDto<Dto>;
}
