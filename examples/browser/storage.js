// One document in IndexedDB, as the bytes of a MessagePack file, so that it migrates like any other.
import { decode, encode } from "hashpin";
import { msgpack } from "hashpin/msgpack";

const STORE = "documents";
const KEY = "current";

const database = new Promise((resolve, reject) => {
  // IndexedDB's own version stays at 1: the document carries the one that matters.
  const request = indexedDB.open("hashpin-example", 1);
  request.onupgradeneeded = () => request.result.createObjectStore(STORE);
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});

async function transact(mode, use) {
  const transaction = (await database).transaction(STORE, mode);
  const request = use(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

export async function keep(value) {
  const bytes = encode(value, msgpack);
  await transact("readwrite", (store) => store.put(bytes, KEY));
}

/** The kept document, or undefined if there is none. */
export async function restore(Class) {
  const bytes = await transact("readonly", (store) => store.get(KEY));
  return bytes && decode(Class, bytes, msgpack);
}
