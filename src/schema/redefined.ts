type Lineage = { readonly name: string; readonly parent: Lineage | undefined };

/** Whether a class, or one that it extends, has the name of `wanted` without being it. */
export function hasNamesake(found: Lineage | undefined, wanted: Lineage): boolean {
  if (found === undefined || found === wanted) return false;
  return found.name === wanted.name || hasNamesake(found.parent, wanted);
}

/** What happened when two classes have one name, and the remedy that always works. It ends in the middle of a sentence. */
export function definedAgain(name: string): string {
  return `${name} was defined again, as by a hot reload or a module that is loaded twice. Reload the page or restart the program, with one copy of that module`;
}

/** To follow "expected an instance of P, found an instance of P". Empty if the classes differ in name too. */
export function redefinitionHint(found: Lineage | undefined, wanted: Lineage): string {
  if (!hasNamesake(found, wanted)) return "";
  const { name } = wanted;
  return `. ${definedAgain(name)}, or convert the value with fromPlain(${name}, toPlain(value)), passing the ${name} that is expected here.`;
}
