const KEY = 'belay-view';

/** The provider cannot bring back the address's fragment, so the tab keeps it meanwhile. */
export function signIn(): void {
  if (sessionStorage.getItem(KEY) === null) sessionStorage.setItem(KEY, location.hash);
  location.replace('api/console/sign-in');
}

export function returnToView(): void {
  const hash = sessionStorage.getItem(KEY);
  sessionStorage.removeItem(KEY);
  if (hash && !location.hash) history.replaceState(null, '', hash);
}
