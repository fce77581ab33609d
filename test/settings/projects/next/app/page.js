import { onDisk } from "../job/on-disk.js";
import { InBrowser } from "./in-browser.js";

// Run by the server at each request, not once by the build.
export const dynamic = "force-dynamic";

export default async function Page() {
  return (
    <main>
      <p>server component {await onDisk()}</p>
      <InBrowser />
    </main>
  );
}
