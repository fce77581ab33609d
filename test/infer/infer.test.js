import { expect, test } from "vitest";
import { scratch } from "../support/scratch.js";
import { inferred } from "./support.js";

const at = scratch();

test("two samples give a module that reads as if written by hand, and come back as they were", () => {
  const place = (city) => ({ street: "High Street", city });
  const files = {
    "a.json": {
      placed: "2031-03-04T09:30:00+01:00",
      due: "2031-03-09",
      note: null,
      total: 2,
      billingAddress: place("Ely"),
      shippingAddress: place("Rye"),
      stock: { bolt: 4, nut: 2 },
      steps: [
        { type: "paid", cents: 200 },
        { type: "sent", carrier: "post" },
      ],
      labels: [],
      coupon: null,
    },
    "b.json": {
      due: "2031-04-01",
      placed: "2031-03-05T10:00:00.123456Z",
      note: "ring twice",
      total: 2.5,
      billingAddress: place("Ayr"),
      shippingAddress: place("Ayr"),
      stock: { washer: 1 },
      steps: [{ type: "refunded", cents: 1 }],
      labels: [],
      gift: true,
    },
  };
  const { source, savedJson } = inferred(at("orders"), files);
  expect(source.replace(/hash: "[\da-f]{6}"/, "hash: PIN")).toBe(`import { t, Versioned } from "hashpin";

const address = t.object({ street: t.string(), city: t.string() });

const paidStep = t.object({ type: t.literal("paid", "refunded"), cents: t.int() });

const sentStep = t.object({ type: t.literal("sent"), carrier: t.string() });

export class Root extends Versioned({
  name: "Root",
  version: 1,
  hash: PIN,
  unversioned: 1,
  unknown: "keep",
  fields: {
    placed: t.datetime(),
    due: t.date(),
    note: t.nullable(t.string()),
    total: t.float(),
    billingAddress: address,
    shippingAddress: address,
    stock: t.record(t.int()),
    steps: t.list(t.union(paidStep, sentStep)),
    // Empty in every sample.
    labels: t.list(t.json()),
    gift: t.optional(t.boolean()),
    // Kept, but not declared: "coupon" (null in every sample).
  },
}) {}
`);
  for (const [name, value] of Object.entries(files)) {
    const { __versionable__, ...saved } = savedJson(name);
    expect(JSON.stringify(saved)).toBe(JSON.stringify(value));
  }
});
