// Which types the module declares on their own, and what they would best be called.
import { type ClassModel, type Inferred, type Members, signatureOf } from "./model.js";
import { commonName, singular } from "./names.js";

/** An object with more fields is easier to read under a name than inside a list or a dict. */
const INLINE_FIELDS = 3;

const RANKS = ["scalar", "vector", "matrix"];

interface Use {
  readonly type: Inferred & Members;
  readonly key: string;
  readonly holder: string;
  readonly standsOut: boolean;
}

function isWorthSharing(type: Inferred): boolean {
  return "fields" in type && type.fields.length > (type.kind === "object" ? 1 : 0);
}

function nameByContent({ type, key }: Use): string {
  if (type.kind === "ndarray") return `${type.dtype ?? ""} ${RANKS[type.rank ?? -1] ?? "array"}`;
  return commonName(type.fields.map(({ name }) => name)) || key;
}

/** By signature, the words for a name and those for a longer one in case that is taken. */
export function findConstants(root: ClassModel): Map<string, readonly string[]> {
  const uses = new Map<string, Use[]>();
  const seen = new Set<ClassModel>();

  const visitFields = ({ fields }: Members, holder: string): void => {
    for (const { name, type } of fields) visit(type, name, holder, false);
  };
  const visitClass = (model: ClassModel): void => {
    if (seen.has(model)) return;
    seen.add(model);
    visitFields(model, model.name);
    model.subclasses.forEach(visitClass);
  };
  const visit = (type: Inferred, key: string, holder: string, isItem: boolean): void => {
    if (type.kind === "class") visitClass(type.model);
    else if (type.kind === "list" || type.kind === "record") visit(type.of, isItem ? key : singular(key), holder, true);
    else if ("of" in type) visit(type.of, key, holder, isItem);
    else if ("members" in type) for (const member of type.members) visit(member, key, holder, isItem);
    else if ("fields" in type) {
      const [tag] = type.fields.flatMap((field) => (field.type.kind === "literal" ? field.type.values : []));
      const standsOut = tag !== undefined || (isItem && type.fields.length > INLINE_FIELDS);
      const use = { type, key: tag === undefined ? key : `${tag} ${key}`, holder, standsOut };
      const signature = signatureOf(type);
      // What is inside a shape that comes again is still written once.
      if (isWorthSharing(type) && uses.get(signature)?.push(use)) return;
      if (isWorthSharing(type)) uses.set(signature, [use]);
      visitFields(type, use.key);
    }
  };
  visitClass(root);

  const named = [...uses].filter(([, all]) => all.length > 1 || all[0].standsOut);
  return new Map(
    named.map(([signature, all]) => {
      const name = commonName(all.map(({ key }) => key)) || nameByContent(all[0]);
      return [signature, [name, `${all[0].holder} ${name}`]];
    }),
  );
}
