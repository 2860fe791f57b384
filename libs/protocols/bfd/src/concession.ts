import { Diagnostic } from './messages';

/**
 * A member that cannot use ICCP tells its peer through BFD what it has stopped forwarding, so that the peer can take
 * over: everything, or only what the member knew that the peer could forward.
 */
export type Concession = 'all' | 'protected';

export const CONCESSION_DIAGNOSTICS = { all: Diagnostic.pathDown, protected: Diagnostic.concatenatedPathDown } as const;

export const concessionIn = (diagnostic: number | undefined): Concession | undefined =>
  (['all', 'protected'] as const).find((each) => CONCESSION_DIAGNOSTICS[each] === diagnostic);
