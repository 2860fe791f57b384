export const HOW_TO_GET_NATS: string;
export function findNatsServer(): string | undefined;
export function fetchNatsServer(): string | undefined;
