import { withoutWebAssembly } from "./job/without-webassembly.js";

// `workerd test` calls this in place of `fetch`.
export default { test: () => console.log(withoutWebAssembly()) };
