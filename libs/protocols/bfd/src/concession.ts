import { Diagnostic } from './messages';

/**
 * What a member that cannot use ICCP has closed for its peer to take over: everything, or only what it knew that the
 * peer could forward.
 */
export type Concession = 'all' | 'protected';

export const CONCESSION_DIAGNOSTICS = { all: Diagnostic.pathDown, protected: Diagnostic.concatenatedPathDown } as const;

export const concessionIn = (diagnostic: number | undefined): Concession | undefined =>
  diagnostic === CONCESSION_DIAGNOSTICS.all
    ? 'all'
    : diagnostic === CONCESSION_DIAGNOSTICS.protected
      ? 'protected'
      : undefined;
