import type { Library, Runtime } from "./library.js";

interface SharedLibrary extends Library {
  _hashpinTask?: () => void;
  ccall(name: string, result: null, types: string[], values: string[]): void;
}

/** A runtime on the one instance that importing h5wasm makes, which the application may be using too. */
export async function sharedRuntime(plugin: Runtime["plugin"]): Promise<Runtime> {
  const library = (await (await import("h5wasm")).ready) as unknown as SharedLibrary;
  let users = 0;
  return {
    plugin,
    persist: (read) => read(),
    acquire(): Library {
      if (users++ === 0) library.activate_throwing_error_handler();
      return library;
    },
    release(): void {
      if (--users === 0) library.deactivate_throwing_error_handler();
    },
    // An error leaves the C stack where it was thrown. `ccall` restores the stack after a call that takes a string.
    guard<T>(_library: Library, _bytes: number, task: () => T): T {
      let outcome = {} as { value: T } | { error: unknown };
      library._hashpinTask = (): void => {
        try {
          outcome = { value: task() };
        } catch (error) {
          outcome = { error };
        }
      };
      library.ccall("hashpinTask", null, ["string"], [""]);
      if ("error" in outcome) throw outcome.error;
      return outcome.value;
    },
  };
}
