export interface Warnings {
  /** Takes what a command would print as a warning. By default it goes to `process.emitWarning`. */
  onWarning?: (text: string) => void;
}

export const warnProcess = (text: string): void => process.emitWarning(text, 'BelayWarning');
