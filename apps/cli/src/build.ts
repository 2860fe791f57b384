declare const BELAY_BUILD: string | undefined;

/** The version and a digest of the sources, set by the bundler. */
export const BUILD: string = typeof BELAY_BUILD === 'string' ? BELAY_BUILD : 'unbundled';
