import { CIRCUIT_STATES } from '@belay/circuits';
import { circuitJsonSchema, nodeJsonSchema } from '@belay/config';
import { GROUP, type Kind, PLURALS, VERSION } from './resources';
import { type JsonSchema, structural, type StructuralSchema } from './structural-schema';

export interface ResourceDefinition {
  metadata: { name: string };
  [field: string]: unknown;
}

interface Parts {
  description: string;
  shortName: string;
  spec: StructuralSchema;
  status: Record<string, StructuralSchema>;
  /** The path of each column, by its name. `wide` ones are for `kubectl get -o wide`. */
  columns: Record<string, string>;
  wide: Record<string, string>;
}

const text = (description?: string): StructuralSchema => ({ type: 'string', description });
const integer = (description?: string): StructuralSchema => ({ type: 'integer', format: 'int64', description });
const ofCondition = (type: string, field: string): string => `.status.conditions[?(@.type=="${type}")].${field}`;

/** As `metav1.Condition`. */
const CONDITIONS: StructuralSchema = {
  type: 'array',
  'x-kubernetes-list-type': 'map',
  'x-kubernetes-list-map-keys': ['type'],
  items: {
    type: 'object',
    required: ['type', 'status', 'reason', 'message', 'lastTransitionTime'],
    properties: {
      type: text(),
      status: { ...text(), enum: ['True', 'False', 'Unknown'] },
      reason: text(),
      message: text(),
      observedGeneration: integer(),
      lastTransitionTime: { ...text(), format: 'date-time' },
    },
  },
};

function definitionOf(kind: Kind, { description, shortName, spec, status, columns, wide }: Parts): ResourceDefinition {
  const observedGeneration = integer('The generation that the conditions are about.');
  const openAPIV3Schema = {
    type: 'object',
    description,
    required: ['spec'],
    properties: {
      spec: { ...spec, nullable: undefined },
      status: { type: 'object', properties: { ...status, observedGeneration, conditions: CONDITIONS } },
    },
  };
  const columnsOf = (paths: Parts['columns'], priority?: number): object[] =>
    Object.entries(paths).map(([name, jsonPath]) => ({ name, type: 'string', jsonPath, priority }));
  const additionalPrinterColumns = [
    ...columnsOf({ ...columns, Status: ofCondition('Applied', 'reason') }),
    { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
    ...columnsOf(wide, 1),
  ];
  const version = {
    name: VERSION,
    served: true,
    storage: true,
    subresources: { status: {} },
    additionalPrinterColumns,
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${PLURALS[kind]}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: 'Namespaced',
      names: {
        kind,
        plural: PLURALS[kind],
        singular: kind.toLowerCase(),
        shortNames: [shortName],
        categories: ['belay'],
      },
      versions: [{ ...version, schema: { openAPIV3Schema } }],
    },
  };
}

function circuitSpec(): StructuralSchema {
  const settings = structural(circuitJsonSchema() as JsonSchema);
  const id = { ...text("The circuit's id, such as CID-0042. Default: the resource's name."), maxLength: 80 };
  const rule = 'has(self.id) ? has(oldSelf.id) && self.id == oldSelf.id : !has(oldSelf.id)';
  return {
    ...settings,
    properties: { id, ...settings.properties },
    'x-kubernetes-validations': [{ rule, message: 'id cannot change. Make another Circuit, and delete this one.' }],
  };
}

export const resourceDefinitions = (): ResourceDefinition[] => [
  definitionOf('Circuit', {
    description: "What is sold to a customer. Belay derives the bundles, services and identifiers on the ends' nodes.",
    shortName: 'ckt',
    spec: circuitSpec(),
    status: {
      state: text(`One of ${CIRCUIT_STATES.join(', ')}.`),
      reason: text('Why it is in that state.'),
      active: text('The PEs that forward it.'),
      nodes: { type: 'array', items: text(), description: 'The nodes that hold it.' },
    },
    columns: { Customer: '.spec.customer', State: '.status.state', Active: '.status.active' },
    wide: { Id: '.spec.id', Reason: ofCondition('Ready', 'message') },
  }),
  definitionOf('ProviderEdge', {
    description: "The settings of the node that has this resource's name.",
    shortName: 'pe',
    spec: structural(nodeJsonSchema() as JsonSchema),
    status: { revision: integer('The revision that the node runs.'), build: text("The gateway's build.") },
    columns: { 'Router id': '.spec.router-id', Ready: ofCondition('Ready', 'status'), Revision: '.status.revision' },
    wide: { Build: '.status.build', Reason: ofCondition('Applied', 'message') },
  }),
];
