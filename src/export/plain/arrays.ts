import { DTYPE_NAMES } from "../../array/dtype.js";
import type { Described } from "../../history/descriptions.js";
import type { TypeDescription } from "../../schema/description.js";
import { anyOf, exactly, type Form, type Struct } from "./form.js";
import { BASE64, COUNT, lengthRange, TEXT } from "./scalars.js";

const ANY_ATTRS: Form = { kind: "struct", properties: [], unknown: "keep" };

/** `attrs` is the form of the declared attributes, if there are any. */
export function arrayForm(type: Described<"ndarray" | "typedArray">, attrs?: Struct): Form {
  const { min = 0, max } = lengthRange(type);
  const isFlat = type.kind === "typedArray";
  const axes = isFlat
    ? [{ ...COUNT, min, max }]
    : type.shape?.map((length) => (length === null ? COUNT : exactly(length)));
  const optional = attrs?.properties.every((attr) => attr.optional) ?? true;
  const properties = [
    { name: "__ver_ndarray__", form: exactly(true) },
    { name: "dtype", form: exactly(...(type.dtype ? [type.dtype] : DTYPE_NAMES)) },
    { name: "shape", form: axes ? { kind: "tuple" as const, items: axes } : { kind: "list" as const, item: COUNT } },
    ...(isFlat ? [] : [{ name: "attrs", form: attrs ?? ANY_ATTRS, optional }]),
    { name: "data", form: BASE64, description: "An npz archive whose one member is data.npy." },
  ];
  return { kind: "struct", properties };
}

const TAGS: Partial<Record<TypeDescription["kind"], string>> = {
  float: "__ver_float__",
  duration: "__ver_float__",
  bigint: "__ver_int__",
  bytes: "__ver_bytes__",
};

/** The form of a scalar among attributes, where text that stands for a number or for bytes is under a tag. */
export function taggedForm({ kind }: TypeDescription, form: Form): Form {
  const name = TAGS[kind];
  if (!name) return form;
  const members = form.kind === "union" ? form.members : [form];
  const isNumber = (member: Form): boolean => member.kind === "number" || member.kind === "integer";
  // A whole float past 2^53 is text too.
  const text = name === "__ver_float__" ? [TEXT] : members.filter((member) => !isNumber(member));
  const tagged: Form[] = text.length > 0 ? [{ kind: "struct", properties: [{ name, form: anyOf(text) }] }] : [];
  return anyOf([...members.filter(isNumber), ...tagged]);
}
