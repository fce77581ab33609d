import { isPlainObject } from "../base/objects.js";
import { didYouMean, show } from "../base/show.js";

/**
 * The class option `envelope`: where a format that already exists has its version.
 *
 * @inline
 */
export interface OwnEnvelope {
  /** The key that holds the version. It is not a field. */
  readonly key: string;
  /** The key that holds the fields, if they are one level down. */
  readonly wrap?: string;
  /** For versions that are stored as text: the spellings of each. The last is the one that is written. */
  readonly spelled?: Readonly<Record<number, string | readonly string[]>>;
}

const PARTS = ["key", "wrap", "spelled"];

/** Whether a reader would take a dict with this key for an instance, an array or a reference. */
export function isReservedKey(key: string): boolean {
  return key.charCodeAt(0) === 95 && /^__(?:versionable__$|ver_|(?:ndarray|json|OBJECT)__$)/.test(key);
}

export function spellingsOf({ spelled }: OwnEnvelope, version: number): readonly string[] {
  return [spelled?.[version] ?? []].flat();
}

function spellingProblems(envelope: OwnEnvelope, version: number): string[] {
  const { spelled } = envelope;
  if (spelled === undefined) return [];
  const texts: unknown[] = isPlainObject(spelled) ? Object.values(spelled).flat() : [undefined];
  if (texts.some((text) => typeof text !== "string") || Object.keys(spelled).some((key) => !/^\d+$/.test(key)))
    return ['spelled: expected versions with their texts, such as { 1: ["1.0", "1.1"], 2: "2.0" }'];
  const twice = texts.find((text, index) => texts.indexOf(text) !== index);
  if (twice !== undefined) return [`spelled has ${show(twice)} twice. Give it to one version.`];
  return spellingsOf(envelope, version).length > 0 ? [] : [`spelled has no text for version ${version}. Add one.`];
}

/** What is wrong with the option, for a class at this version whose fields have these stored keys. */
export function envelopeProblems(envelope: OwnEnvelope | false, version: number, keys: readonly string[]): string[] {
  if (envelope === false) {
    const remedy =
      'Give it envelope: { key: "version" } and unversioned: 1, or put the step in the classes that hold it';
    return version === 1 ? [] : [`a class with envelope: false stores no version, so it stays at 1. ${remedy}.`];
  }
  const { key, wrap } = envelope;
  const isKey = (given: unknown): boolean => typeof given === "string" && given !== "" && !isReservedKey(given);
  const strangers = Object.keys(envelope).filter((part) => !PARTS.includes(part));
  const problems = strangers.map((part) => `unknown option ${show(part)}.${didYouMean(part, PARTS)}`);
  if (!isKey(key)) problems.push(`key: expected the key that holds the version, found ${show(key)}`);
  else if (wrap === undefined && keys.includes(key))
    problems.push(`key: ${show(key)} holds the version, so it cannot be a field too. Remove the field.`);
  if (wrap !== undefined && (!isKey(wrap) || wrap === key))
    problems.push(`wrap: expected another key, which holds the fields, found ${show(wrap)}`);
  return [...problems, ...spellingProblems(envelope, version)].map((problem) => `envelope: ${problem}`);
}
