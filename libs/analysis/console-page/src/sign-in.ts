const KEY = 'belay-view';
export const SIGNED_OUT = 'You are not signed in.';

let maySignIn = true;

/** The provider cannot bring back the address's fragment, so the tab keeps it meanwhile. */
export function noteAdmission(isAdmitted: boolean): void {
  // Only a page that has just loaded goes by itself, or a second tab would undo a sign-out.
  if (!isAdmitted && maySignIn) {
    sessionStorage.setItem(KEY, location.hash);
    location.replace('api/console/sign-in');
  }
  maySignIn = false;
}

export function returnToView(): void {
  const hash = sessionStorage.getItem(KEY);
  sessionStorage.removeItem(KEY);
  if (hash && !location.hash) history.replaceState(null, '', hash);
}
