import type { ObjectRef } from './object-ref';

/** What a reason says, without its words. Code decides by this, and never by the text. */
export interface ReasonCode {
  /** `library.name`. Logs keep it, so a code never changes its meaning or the order of its parameters. */
  code: string;
  params?: ReasonParam[];
}

export type ReasonParam = string | number | boolean | null | readonly string[] | ReasonCode;

export interface Reason extends ReasonCode {
  /** The reason as a sentence for an operator. */
  text: string;
  /** The object whose latest transition led to this one: the link that `why` follows. */
  cause?: ObjectRef;
}

export interface ReasonMaker<Params extends unknown[]> {
  (...params: Params): Reason;
  readonly code: string;
}

type Wording = (...params: never[]) => string;
type Makers<Wordings extends Record<string, Wording>> = {
  [Name in keyof Wordings]: Parameters<Wordings[Name]> extends ReasonParam[]
    ? ReasonMaker<Parameters<Wordings[Name]>>
    : never;
};

const isNested = (param: ReasonParam): param is ReasonCode =>
  typeof param === 'object' && param !== null && 'code' in param;

/** A reason within another is stored without its text, which the outer text holds. */
const stored = (param: ReasonParam): ReasonParam => (isNested(param) ? codeOf(param) : param);

export const codeOf = ({ code, params }: ReasonCode): ReasonCode => ({ code, params });

function makerOf(code: string, wording: Wording): ReasonMaker<never[]> {
  // Thousands of objects may share a reason that has no parameters.
  const constant: Reason | undefined = wording.length === 0 ? Object.freeze({ code, text: wording() }) : undefined;
  const make = (...params: never[]): Reason =>
    constant ?? { code, params: params.map(stored), text: wording(...params) };
  return Object.assign(make, { code });
}

/** Declares a library's reasons: each name with its wording, whose parameters are the reason's. None is optional. */
export function defineReasons<Wordings extends Record<string, Wording>>(
  library: string,
  wordings: Wordings,
): Makers<Wordings> {
  const makers = Object.entries(wordings).map(([name, wording]) => [name, makerOf(`${library}.${name}`, wording)]);
  return Object.fromEntries(makers) as Makers<Wordings>;
}

/** The same reason with another cause, or with none. */
export const causedBy = ({ code, params, text }: Reason, cause: ObjectRef | undefined): Reason => ({
  code,
  params,
  text,
  cause,
});

export const hasCode = (reason: ReasonCode | undefined, { code }: Pick<ReasonCode, 'code'>): boolean =>
  reason?.code === code;

/** Equal for reasons with the same code and parameters, whatever their causes. */
export const reasonKey = ({ code, params }: ReasonCode): string => (params ? code + JSON.stringify(params) : code);

function sameParam(a: ReasonParam, b: ReasonParam | undefined): boolean {
  if (a === b || b === undefined) return a === b;
  return isNested(a) ? isNested(b) && sameReason(a, b) : Array.isArray(a) && String(a) === String(b);
}

/** Compares codes and parameters, and not causes. */
export function sameReason(a: ReasonCode | undefined, b: ReasonCode | undefined): boolean {
  if (a === b || !a || !b) return a === b;
  return a.code === b.code && (a.params ?? []).every((param, index) => sameParam(param, b.params?.[index]));
}

export const commonReasons = defineReasons('common', {
  configured: () => 'configured',
  unconfigured: () => 'no longer configured',
  stopping: () => 'the node is stopping',
  cleared: () => 'cleared by the operator',
  /** A machine's event that came with no reason of its own. */
  event: (type: string) => type,
  /** A reason from a log that predates reason codes, whose text matches no code. */
  uncoded: (text: string) => text,
});
