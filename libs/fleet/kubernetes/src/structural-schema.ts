/** The part of JSON Schema that the configuration's schemas use. */
export interface JsonSchema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  'x-expected'?: string;
  properties?: Record<string, JsonSchema>;
  additionalProperties?: JsonSchema | boolean;
  items?: JsonSchema;
  required?: string[];
}

export type StructuralSchema = Record<string, unknown> & { properties?: Record<string, StructuralSchema> };

const KEEP_UNKNOWN = { 'x-kubernetes-preserve-unknown-fields': true };

function shapeOf({ type, properties, additionalProperties, items, required }: JsonSchema): StructuralSchema {
  if (properties) {
    const inner = Object.entries(properties).map(([key, each]) => [key, structural(each)]);
    return { type: 'object', ...KEEP_UNKNOWN, required, properties: Object.fromEntries(inner) };
  }
  if (typeof additionalProperties === 'object')
    return { type: 'object', additionalProperties: structural(additionalProperties) };
  if (items) return { type: 'array', items: structural(items) };
  // A structural schema cannot say "one or a list", "a mapping or false", or "a fraction or a text".
  if (type === undefined || [type].flat().includes('number')) return KEEP_UNKNOWN;
  // Any text may look like a number, as a customer called 42 does.
  return [type].flat().includes('boolean') ? { type: 'boolean' } : { 'x-kubernetes-int-or-string': true };
}

/**
 * A schema as Kubernetes wants it. The API server would silently drop a misspelt key or one without a value, and a
 * circuit that lost its `vlan` would take the whole port. So it keeps both, and the provisioner refuses them. Values
 * and defaults are left to the code that reads files, so that a resource means what a file does.
 */
export function structural(schema: JsonSchema): StructuralSchema {
  const { description, default: fallback, 'x-expected': expected } = schema;
  const words = [
    description,
    expected && `Value: ${expected}.`,
    typeof fallback === 'string' && `Default: ${fallback}.`,
  ];
  return { description: words.filter(Boolean).join(' ') || undefined, ...shapeOf(schema), nullable: true };
}
