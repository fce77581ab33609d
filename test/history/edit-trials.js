// Runs the engines of `bump` and `check` on a random edit, in this process. The package exports no call for the first.
import { isDeepStrictEqual } from "node:util";
import { fromPlain, migratePlain, migration, toPlain, Versioned } from "hashpin";
import { fuzzMigrations } from "hashpin/testing";
import { DEFINITION } from "../../src/base/marks.ts";
import { currentSnapshot } from "../../src/history/current-snapshot.ts";
import { EMPTY_LOCK } from "../../src/history/lock.ts";
import { nextVersion, withHolders } from "../../src/history/next-version.ts";
import { record } from "../../src/history/record.ts";
import { seededRandom } from "../support/random.js";
import { classesOf, fillerFor, Scenario, shaped, structsIn } from "./random-edits.js";

const recorded = (lock, { [DEFINITION]: definition }) => record(lock, definition, currentSnapshot(definition));
export const accepted = (lock, classes) => Object.values(classes).reduce(recorded, lock);

/** A proposal as a step, with its stubs filled in. */
function stepOf(proposal) {
  return proposal.reduce((step, one) => {
    if (one.op === "rename") return step.rename(one.from, one.field);
    if (one.op === "add")
      return step.add(
        one.field,
        one.todo
          ? fillerFor(one.type.kind in { int: 0, float: 0, string: 0, boolean: 0 } ? one.type.kind : "int")
          : one.value,
      );
    if (one.op === "convert") return step.convert(one.field, (value) => value);
    if (one.op === "stamp") return step.stamp(one.field, one.name, one.version);
    return one.op === "unstamp" ? step.unstamp(one.field, one.version) : step.drop(one.field);
  }, migration());
}

function leaveOut(value, [key, ...rest]) {
  if (value === null || value === undefined) return;
  if (rest.length === 0) delete value[key];
  else for (const part of key === "[]" || key === "*" ? Object.values(value) : [value[key]]) leaveOut(part, rest);
}

/** The same step as a function whose code names no field, and then its drops. */
function asFunction(proposal, leftOut) {
  const isLast = ({ op }) => op === "drop" || op === "stamp";
  const migrations = { 1: stepOf(proposal.filter((one) => !isLast(one))) };
  const Inner = Versioned({ name: "Inner", version: 2, fields: {}, migrations });
  const run = (data) => {
    const { __versionable__, ...fields } = migratePlain(Inner, data, { assumeVersion: 1 });
    if (leftOut) leaveOut(fields, leftOut);
    return fields;
  };
  return migration()
    .then(run)
    .then(stepOf(proposal.filter(isLast)));
}

function misspelt(scenario, operation) {
  const part = operation.from && scenario.pick([true, false]) ? "from" : "field";
  const { 0: word, index } = scenario.pick([...operation[part].matchAll(/[a-z]+/g)]);
  return {
    ...operation,
    [part]:
      operation[part].slice(0, index) +
      word[0] +
      word[2] +
      word[1] +
      word.slice(3) +
      operation[part].slice(index + word.length),
  };
}

/** Whether files of the classes before the edit load with the right values, and with no warning. */
export function loadsRight(scenario, Root, files) {
  const plain = (value) => JSON.parse(JSON.stringify(value));
  const onWarning = ({ message }) => {
    throw new Error(message);
  };
  try {
    return files.every(({ values, file }) =>
      isDeepStrictEqual(plain(fromPlain(Root, file, { onWarning })), plain(shaped(scenario.after, values))),
    );
  } catch {
    return false;
  }
}

export function oldFiles(scenario) {
  const olds = classesOf(scenario.before);
  return Array.from({ length: 30 }, () => scenario.values()).map((values) => ({
    values,
    file: toPlain(shaped(scenario.before, values, (name, fields) => new olds[name](fields))),
  }));
}

export function trial(seed) {
  const scenario = new Scenario(seededRandom(seed));
  const files = oldFiles(scenario);
  let lock = accepted(EMPTY_LOCK, classesOf(scenario.before));
  const [proposals, steps] = [{}, {}];
  for (const name of scenario.bumped) {
    const classes = classesOf(scenario.after, steps);
    proposals[name] = nextVersion(lock, Object.values(classes), classes[name][DEFINITION], [], {
      guess: true,
      dotted: true,
    }).step;
    steps[name] = stepOf(proposals[name]);
    const raised = classesOf(scenario.after, steps);
    lock = withHolders(recorded(lock, raised[name]), Object.values(raised), raised[name][DEFINITION]);
  }
  lock = JSON.parse(JSON.stringify(accepted(lock, classesOf(scenario.after, steps))));

  const judge = (kind, changed) => {
    const { Root } = classesOf(scenario.after, { ...steps, ...changed });
    let findings;
    try {
      findings = fuzzMigrations(Root, { lock });
    } catch (error) {
      if (error.code !== "HISTORY") throw error;
      ({ findings } = error);
    }
    const fails = findings.some(({ severity }) => severity === "error");
    return { seed, kind, edit: scenario.edit, right: loadsRight(scenario, Root, files), fails, findings, proposals };
  };
  const all = Object.values(proposals).flat();
  const written = {
    ...judge("as written", {}),
    guessed: all.some(({ guess }) => guess),
    stubbed: all.some(({ todo }) => todo),
  };
  if (!written.right) return { written, rewritten: [], damaged: [] };

  const name = scenario.pick(scenario.bumped);
  const proposal = proposals[name];
  const victim = scenario.pick(proposal);
  const fields = structsIn(scenario.after)
    .filter(({ owner }) => owner.className === name)
    .flatMap(({ struct, path }) => struct.fields.map((field) => ({ id: field.id, path: [...path, field.name] })));
  const oldIds = structsIn(scenario.before).flatMap(({ struct }) => struct.fields.map(({ id }) => id));
  const leftOut = scenario.pick(fields.filter(({ id }) => oldIds.includes(id)));
  const damaged = [
    victim && judge("an operation removed", { [name]: stepOf(proposal.filter((one) => one !== victim)) }),
    victim &&
      judge("a path misspelt", {
        [name]: stepOf(proposal.map((one) => (one === victim ? misspelt(scenario, one) : one))),
      }),
    leftOut && { ...judge("a field left out by a function", { [name]: asFunction(proposal, leftOut.path) }), leftOut },
  ];
  return {
    written,
    rewritten: [judge("as a function", { [name]: asFunction(proposal) })],
    damaged: damaged.filter(Boolean).map((one) => ({ ...one, victim })),
  };
}
