/** The same memory, with a Buffer's methods. */
export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** The reading half of a directory of files. */
export interface ReadableDisk {
  list(): string[];
  size(name: string): number;
  /** Fewer bytes at the end of the file, and none from a file that is gone. */
  read(name: string, offset: number, length: number): Uint8Array;
  /** The bytes of the node's alive mark, where the log has one. */
  readMark?(): Uint8Array | undefined;
}

/** All that the log asks of a directory. Changes report by callback, so that a simulator can run them in virtual time. */
export interface Disk extends ReadableDisk {
  /** Makes the file its first `offset` bytes followed by `pieces`, durably, creating it if need be. */
  write(name: string, offset: number, pieces: readonly Uint8Array[], done: (error?: Error) => void): void;
  remove(name: string, done: (error?: Error) => void): void;
  /** Takes files out of the log, and keeps them as a log of their own. */
  setAside(names: readonly string[], logId: string, done: (error?: Error) => void): void;
  /** Overwrites the alive mark in place, durably, which needs no room once it exists. */
  writeMark(bytes: Uint8Array, done: (error?: Error) => void): void;
}
