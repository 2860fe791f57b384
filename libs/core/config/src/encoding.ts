import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js';

/** A file's text with LF line ends: UTF-8 unless a byte order mark says otherwise. Bad bytes become U+FFFD. */
export function textOf(content: string | Uint8Array): string {
  const text = typeof content === 'string' ? content : legacyHookDecode(content);
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n');
}

/** The key that a key file holds: its bytes, less the byte order mark and final line ends that editors add. */
export function keyOf(file: Uint8Array): Uint8Array {
  const bytes = getBOMEncoding(file) ? new TextEncoder().encode(legacyHookDecode(file)) : file;
  let end = bytes.length;
  while (bytes[end - 1] === 0x0a || bytes[end - 1] === 0x0d) end--;
  return bytes.subarray(0, end);
}

/** Whether a text fits in UTF-8, which takes one to three octets for each UTF-16 code unit. */
export function fitsOctets(text: string, maximum: number): boolean {
  if (text.length > maximum) return false;
  return text.length * 3 <= maximum || /^\p{ASCII}*$/u.test(text) || new TextEncoder().encode(text).length <= maximum;
}
