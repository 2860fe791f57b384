function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** A file's text with LF line ends and no byte order mark. Bytes that do not decode become U+FFFD. */
export function textOf(content: string | Uint8Array): string {
  const text = typeof content === 'string' ? content : new TextDecoder(encodingOf(content)).decode(content);
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n');
}

/** The key that a key file holds: its bytes, less the byte order mark and final line ends that editors add. */
export function keyOf(file: Uint8Array): Uint8Array {
  const mark = Array.from(file.subarray(0, 3), (byte) => byte.toString(16).padStart(2, '0')).join('');
  const marked = /^(fffe|feff|efbbbf)/.test(mark);
  const bytes = marked ? new TextEncoder().encode(new TextDecoder(encodingOf(file)).decode(file)) : file;
  let end = bytes.length;
  while (bytes[end - 1] === 0x0a || bytes[end - 1] === 0x0d) end--;
  return bytes.subarray(0, end);
}

/** In UTF-8, which takes one to three octets for each of a string's units. */
export function fitsOctets(text: string, maximum: number): boolean {
  if (text.length > maximum) return false;
  return text.length * 3 <= maximum || /^\p{ASCII}*$/u.test(text) || new TextEncoder().encode(text).length <= maximum;
}
