const SHOWN_CHARACTERS = 60;

function shown(value: unknown): string {
  if (typeof value === 'string')
    return JSON.stringify(value.slice(0, SHOWN_CHARACTERS)) + (value.length > SHOWN_CHARACTERS ? '...' : '');
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  return typeof value === 'function' ? 'a function' : String(value);
}

/** What an encoder throws for a value that its field cannot carry. */
export class BadValue extends RangeError {
  override readonly name = 'BadValue';

  constructor(
    /** Ends the sentence "FIELD ...". */
    private readonly fault: string,
    /** The path to the value, such as `subject.pseudowire.peerId` or `addresses[2]`. Empty for the value itself. */
    readonly field = '',
    /** The name of the TLV or message. */
    holder?: string,
  ) {
    super(`${holder === undefined ? '' : `${holder}: `}${field || 'the value'} ${fault}`);
  }

  /** `expected` ends the sentence "FIELD must be ...". */
  static of(value: unknown, expected: string, field?: string): BadValue {
    const fault =
      value === undefined ? `is missing: it must be ${expected}` : `must be ${expected}, not ${shown(value)}`;
    return new BadValue(fault, field);
  }

  /** The error, as the object or list that has the value under `key` throws it. Other errors pass unchanged. */
  static under(key: string | number, error: unknown): unknown {
    if (!(error instanceof BadValue)) return error;
    const rest = error.field === '' || error.field.startsWith('[') ? error.field : `.${error.field}`;
    return new BadValue(error.fault, `${typeof key === 'number' ? `[${key}]` : key}${rest}`);
  }

  /** The error, with the name of its TLV or message. */
  static in(holder: string, error: unknown): unknown {
    return error instanceof BadValue ? new BadValue(error.fault, error.field, holder) : error;
  }
}

/** Runs the part of a hand-written encoder that writes one field, so that a bad value is refused by its name. */
export function inField<T>(key: string | number, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw BadValue.under(key, error);
  }
}

export function checkInteger(value: number, maximum: number, field?: string): number {
  if (Number.isInteger(value) && value >= 0 && value <= maximum) return value;
  throw BadValue.of(value, `an integer from 0 to ${maximum}`, field);
}

export function checkFlag(value: boolean, field?: string): boolean {
  if (typeof value === 'boolean') return value;
  throw BadValue.of(value, 'true or false', field);
}

export function checkObject<T>(value: T, field?: string): T {
  if (typeof value === 'object' && value !== null) return value;
  throw BadValue.of(value, 'an object', field);
}

export function checkList<T extends readonly unknown[]>(value: T, field?: string): T {
  if (Array.isArray(value)) return value;
  throw BadValue.of(value, 'a list', field);
}

/** The tag finds the arrays of another realm too, such as those of a test runner's sandbox. */
export function checkBytes(value: Uint8Array, field?: string): Uint8Array {
  if (value instanceof Uint8Array || Object.prototype.toString.call(value) === '[object Uint8Array]') return value;
  throw BadValue.of(value, 'a Uint8Array', field);
}

export const noneOf = (value: unknown, names: readonly string[], field?: string): BadValue =>
  BadValue.of(value, `one of ${names.map((name) => `"${name}"`).join(', ')}`, field);
