/** What object-hash feeds its digest for a string, for where it cannot be loaded. */
export function objectHashInput(text: string): string {
  return `string:${text.length}:${text}`;
}
