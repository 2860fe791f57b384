import * as z from 'zod';
import { section } from './section';

/** A value as a file holds it. */
export type Written = string | number | boolean | undefined | Written[] | { [key: string]: Written };

/** A kind of value in a file: the schema that reads it, with the way back. */
export type Format<T> = z.ZodType<T> & {
  write(value: T): Written;
  /** For a mapping. */
  mapping?: Mapping;
  /** For a list of objects that a reload adds, removes and changes one by one. `kind` names one in messages. */
  entries?: { kind: string; mapping: Mapping };
};

export interface Mapping {
  /** By the field that each key fills. */
  keys: Record<string, Key<unknown>>;
  /** The keys' values for a loaded value. */
  fieldsOf(value: unknown): Record<string, unknown>;
}

export type MappingFormat<T> = Format<T> & { mapping: Mapping };

/** What a reload does when a key changes: nothing to traffic, perhaps interrupt its object, or refuse. */
export type ReloadBehaviour = 'hitless' | 'interrupts' | 'restart';

/** One key of a mapping. Unless it says otherwise it is required, and a change of it may interrupt traffic. */
export class Key<T> {
  constructor(
    readonly name: string,
    readonly format: Format<unknown>,
    readonly text: string,
    readonly schema: z.ZodType<T>,
    readonly onReload: ReloadBehaviour,
    /** The changes that interrupt nothing, whatever `onReload` says. */
    readonly isHarmless?: (before: unknown, after: unknown) => boolean,
  ) {}

  optional(): Key<T | undefined> {
    return new Key(this.name, this.format, this.text, this.schema.optional(), this.onReload);
  }

  /** The default is given as a file would spell it. */
  default(written: string | object): Key<T> {
    return new Key(this.name, this.format, this.text, this.schema.prefault(written), this.onReload);
  }

  /** On a mapping, it covers adding and removing the whole. Each key within says so for itself. */
  hitless(): Key<T> {
    return new Key(this.name, this.format, this.text, this.schema, 'hitless');
  }

  /** For a flag that can interrupt only when it is changed the other way. Call it last. */
  hitlessTo(value: boolean): Key<T> {
    return this.hitlessIf((_, after) => after === value);
  }

  /** For a key of which only some changes can interrupt. Call it last. */
  hitlessIf(isHarmless: (before: unknown, after: unknown) => boolean): Key<T> {
    return new Key(this.name, this.format, this.text, this.schema, this.onReload, isHarmless);
  }

  /** On a mapping, it covers every key within. */
  needsRestart(): Key<T> {
    return new Key(this.name, this.format, this.text, this.schema, 'restart');
  }

  write(value: unknown): Written {
    return value === undefined ? undefined : this.format.write(value);
  }
}

/** Declares a key by its name in the file, its format, and its text for the reference and for editors. */
export function key<T>(name: string, format: Format<T>, text: string): Key<T> {
  return new Key(name, format, text, format, 'interrupts');
}

type Keys = Record<string, Key<unknown>>;
type ValueOfKey<K> = K extends Key<infer T> ? T : never;
type Flat<T> = { [Field in keyof T]: T[Field] };
export type Fields<K extends Keys> = Flat<
  { [F in keyof K as undefined extends ValueOfKey<K[F]> ? never : F]: ValueOfKey<K[F]> } & {
    [F in keyof K as undefined extends ValueOfKey<K[F]> ? F : never]?: ValueOfKey<K[F]>;
  }
>;

/** The type that a format loads to. */
export type Loaded<F extends z.ZodType> = z.output<F>;

/** `Base` with the fields of `Changes` added or replaced. */
export type With<Base, Changes> = Flat<Omit<Base, keyof Changes> & Changes>;

/** A mapping of keys, which loads to an object with one field for each. */
export function mapping<K extends Keys>(keys: K): MappingFormat<Fields<K>> {
  const declared = Object.entries(keys);
  const shape = declared.map(([, { name, schema, text, onReload }]) => [
    name,
    schema.meta({ description: text, 'x-reload': onReload }),
  ]);
  const schema = section(Object.fromEntries(shape)).transform((values) => {
    const fields: Record<string, unknown> = {};
    for (const [field, { name }] of declared) fields[field] = values[name];
    return fields as Fields<K>;
  });
  const write = (fields: Record<string, unknown>): Written =>
    Object.fromEntries(declared.map(([field, each]) => [each.name, each.write(fields[field])]));
  return Object.assign(schema, { write, mapping: { keys, fieldsOf: (value: unknown) => value as Fields<K> } });
}

/** A mapping whose keys depend on each other, as when one's default is another's value. `unload` undoes `load`. */
export function derived<From, To>(
  base: MappingFormat<From>,
  load: (fields: From, context: z.core.$RefinementCtx) => To,
  unload: (value: NoInfer<To>) => NoInfer<From>,
): MappingFormat<To> {
  return Object.assign(base.transform(load) as z.ZodType<To>, {
    write: (value: To) => base.write(unload(value)),
    mapping: { keys: base.mapping.keys, fieldsOf: (value: unknown) => base.mapping.fieldsOf(unload(value as To)) },
  });
}

/** A mapping that may also be written in a short form, such as a port by its name alone. */
export function withShortForm<T>(full: MappingFormat<T>, schema: z.ZodType<NoInfer<T>>): MappingFormat<T> {
  return Object.assign(schema, { write: full.write, mapping: full.mapping });
}

/** A mapping that may also be written as a flag: true for its defaults, false for none. */
export function mappingOrFlag<T extends object>(
  full: MappingFormat<T>,
  flag: Format<boolean>,
): MappingFormat<T | boolean> {
  return Object.assign(z.union([full, flag]), {
    write: (value: T | boolean) => (typeof value === 'boolean' ? value : full.write(value)),
    mapping: full.mapping,
  });
}

/** A list of values, of which a single one needs no brackets. */
export function oneOrList<T>(item: Format<T>): Format<T[]> {
  const schema = z.union([z.array(item), item.transform((one) => [one])]);
  return Object.assign(schema, { write: (items: T[]) => items.map((one) => item.write(one)) });
}

/** A list of objects of a `kind`. Give a `schema` for other bounds or forms than a plain list's. */
export function objectList<T>(
  kind: string,
  item: MappingFormat<T>,
  schema: z.ZodType<NoInfer<T>[]> = z.array(item),
): Format<T[]> {
  const write = (items: T[]): Written => items.map((one) => item.write(one));
  return Object.assign(schema, { write, entries: { kind, mapping: item.mapping } });
}
