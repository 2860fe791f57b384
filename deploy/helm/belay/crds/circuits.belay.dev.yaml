# Made by `npm run docs`: change the code, not this file.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: circuits.belay.dev
spec:
  group: belay.dev
  scope: Namespaced
  names:
    kind: Circuit
    plural: circuits
    singular: circuit
    shortNames:
      - ckt
    categories:
      - belay
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Customer
          type: string
          jsonPath: .spec.customer
        - name: State
          type: string
          jsonPath: .status.state
        - name: Active
          type: string
          jsonPath: .status.active
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Applied")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Id
          type: string
          jsonPath: .spec.id
          priority: 1
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: What is sold to a customer. Belay derives the bundles, services and identifiers on the ends' nodes.
          required:
            - spec
          properties:
            spec:
              type: object
              x-kubernetes-preserve-unknown-fields: true
              properties:
                id:
                  type: string
                  description: "The circuit's id, such as CID-0042. Default: the resource's name."
                  maxLength: 80
                customer:
                  description: 'Who it is sold to. Value: a name of 1 to 200 octets without control characters.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                description:
                  description: 'Free text. Commands also find the object by any part of it. Value: text of at most 1000 characters.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                ends:
                  description: One end is a bundle, two are a VPWS, and more a VPLS.
                  type: array
                  items:
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    properties:
                      ports:
                        description: Where the customer connects. Several ports are one bundle, and the first node is preferred.
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      vlan:
                        description: 'The outer VLAN. Default: all of the ports. Value: a whole number from 1 to 4094.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      inner-vlan:
                        description: 'The second tag. Value: a whole number from 1 to 4094.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                      lacp:
                        description: 'Of a bundle: false for a CE that does not speak LACP. Default: true. Value: true or false.'
                        type: boolean
                        nullable: true
                      revertive:
                        description: 'Of a bundle: whether it returns to the preferred node. Default: false. Value: true or false.'
                        type: boolean
                        nullable: true
                      partner:
                        description: "Of a bundle: the CE's LACP system id. Default: learnt. Value: a unicast MAC address such as 02:00:00:00:01:00."
                        x-kubernetes-int-or-string: true
                        nullable: true
                      address:
                        description: "In place of `ports`: another vendor's PE, or a redundant pair."
                        x-kubernetes-preserve-unknown-fields: true
                        nullable: true
                      pw-id:
                        description: 'With `address`: the PW ID that it has for the circuit. Value: a whole number from 1 to 4294967295.'
                        x-kubernetes-int-or-string: true
                        nullable: true
                    nullable: true
                  nullable: true
                lightpath:
                  description: 'In place of `ends`: each span, as the node at its start names it. It is lit both ways.'
                  x-kubernetes-preserve-unknown-fields: true
                  nullable: true
                converts-at:
                  description: The nodes of a lightpath at which a transponder changes its wavelength, encoding or rate.
                  x-kubernetes-preserve-unknown-fields: true
                  nullable: true
                pw-id:
                  description: "The PW ID between Belay's nodes. Default: follows from the circuit's id. Value: a whole number from 1 to 4294967295."
                  x-kubernetes-int-or-string: true
                  nullable: true
                mtu:
                  description: 'The MTU that is signalled. Default: 1500. Value: a whole number from 64 to 65535.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                control-word:
                  description: 'Whether the control word is preferred. Default: true. Value: true or false.'
                  type: boolean
                  nullable: true
                pw-type:
                  description: 'As on a service. Default: `ethernet`. Value: one of ethernet, ethernet-tagged.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                ignore-mtu:
                  description: 'Comes up whatever MTU the remote PE signals, 0 or none included. Value: true or false.'
                  type: boolean
                  nullable: true
                flow-label:
                  description: 'Offers flow labels (RFC 6391), by which the core can balance its flows. Value: true or false.'
                  type: boolean
                  nullable: true
                probe:
                  description: 'BFD inside each pseudowire (RFC 5885), or false for none. Default: 1s x 3 where both ends can. Only turning it on or off interrupts.'
                  x-kubernetes-preserve-unknown-fields: true
                  nullable: true
                mac-limit:
                  description: 'The most addresses that a VPLS learns; frames to others are flooded. Default: 131072 with `ebpf`, 65536 with `ovs`. Value: a whole number from 1 to 500000.'
                  x-kubernetes-int-or-string: true
                  nullable: true
                shutdown:
                  description: 'Keeps a lightpath, or a circuit of several ends, configured and out of service. Value: true or false.'
                  type: boolean
                  nullable: true
              x-kubernetes-validations:
                - rule: 'has(self.id) ? has(oldSelf.id) && self.id == oldSelf.id : !has(oldSelf.id)'
                  message: id cannot change. Make another Circuit, and delete this one.
            status:
              type: object
              properties:
                state:
                  type: string
                  description: One of both-forwarding, down, unprotected, unknown, protected.
                reason:
                  type: string
                  description: Why it is in that state.
                active:
                  type: string
                  description: The PEs that forward it.
                nodes:
                  type: array
                  items:
                    type: string
                  description: The nodes that hold it.
                observedGeneration:
                  type: integer
                  format: int64
                  description: The generation that the conditions are about.
                conditions:
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - 'True'
                          - 'False'
                          - Unknown
                      reason:
                        type: string
                      message:
                        type: string
                      observedGeneration:
                        type: integer
                        format: int64
                      lastTransitionTime:
                        type: string
                        format: date-time
