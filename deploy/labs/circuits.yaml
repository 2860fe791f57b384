# Circuits the short way: Belay derives the group, the bundle, the services, the peers and every identifier.
version: 1
nodes:
  pe1: { router-id: 10.0.0.1 }
  pe2: { router-id: 10.0.0.2 }
  pe3: { router-id: 10.0.0.3 }
circuits:
  CID-0042:
    customer: Acme
    description: head office to the data centre
    mtu: 9000
    ends:
      - { ports: [pe1/ac0, pe2/ac0], vlan: 100 }
      - { ports: [pe3/eth5] }
  CID-0043:
    customer: Acme
    description: voice
    ends:
      - { ports: [pe1/ac0, pe2/ac0], vlan: 200 }
      - { ports: [pe3/eth6] }
script:
  - { at: 1s, cut: pe1/ac0, for: 1s }
  - { at: 4s, kill: pe2 }
