import { readdirSync, statSync } from "node:fs";
import { migration, save, t } from "hashpin";
import { configFile } from "hashpin/config";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Doc = classOf({ n: t.int() });
// The owner and user 4321 may read and write, and the group may do nothing. The mode shows it as 0660.
const SHARE = `
import os, struct, sys
entries = [(0x01, 6, -1), (0x02, 6, 4321), (0x04, 0, -1), (0x10, 6, -1), (0x20, 0, -1)]
os.setxattr(sys.argv[1], "system.posix_acl_access", struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *e) for e in entries))
`;
const accessOf = (file) => [
  statSync(file).mode,
  python(`import os, sys; print(os.getxattr(sys.argv[1], "system.posix_acl_access").hex())`, file),
];

test.runIf(process.platform === "linux").each(["json", "h5"])("a %s file and its backup keep an ACL", async (type) => {
  const file = at(`shared.${type}`);
  await save(new Doc({ n: 1 }), file);
  python(SHARE, file);
  const before = accessOf(file);
  await save(new Doc({ n: 2 }), file);
  expect(accessOf(file)).toEqual(before);
  const Next = classOf({ n: t.int() }, { version: 2, migrations: { 1: migration() } });
  expect((await configFile(Next, file).read()).n).toBe(2);
  expect(readdirSync(at())).toContain(`shared.${type}.v1.bak`);
  expect([accessOf(file), accessOf(`${file}.v1.bak`)]).toEqual([before, before]);
});
