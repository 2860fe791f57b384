/** The ProviderEdge that owns a node's settings. Each text is a configuration file for that node alone. */
export interface OwningResource {
  /** As `NAMESPACE/NAME`. */
  name: string;
  /** What runs. It is absent while the first settings wait for a restart. */
  content?: string;
  /** Settings that only a restart can apply. */
  atRestart?: string;
}

export const sourceOfResource = ({ name, content = '' }: OwningResource): { name: string; content: string } => ({
  name: `ProviderEdge ${name}`,
  content,
});

export const belongsToResource = ({ name }: OwningResource): string =>
  `This node's settings belong to Kubernetes. Change ProviderEdge ${name}, or delete it first.`;
