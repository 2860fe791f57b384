/** What a peer may spend at once, and how quickly that comes back. */
export interface Rate {
  burst: number;
  perSecond: number;
}

/** A token bucket, as plain JSON: the time at which all that was spent has come back. */
export interface Account {
  repaidAt: number;
}

export const newAccount = (): Account => ({ repaidAt: 0 });

/** Work is charged after it is done, so an account may be overdrawn by its last charge. */
export function spend(account: Account, { perSecond }: Rate, now: number, cost: number): void {
  account.repaidAt = Math.max(account.repaidAt, now) + (cost * 1000) / perSecond;
}

/** How long until the account is no longer overdrawn. */
export const overdrawnMs = ({ repaidAt }: Account, { burst, perSecond }: Rate, now: number): number =>
  Math.max(0, Math.ceil(repaidAt - now - (burst * 1000) / perSecond));
