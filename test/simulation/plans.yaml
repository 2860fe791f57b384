# Three members and a remote PE, with a script that each fault planted in plans must fail.
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers: &peers
      pe1: { address: 10.0.0.1 }
      pe2: { address: 10.0.0.2 }
      pe3: { address: 10.0.0.3 }
      pe4: { address: 10.0.0.4 }
    redundancy-groups:
      - id: 100
        members: [pe1, pe2, pe3]
        startup-delay: 5s
        mlacp:
          node-id: 1
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: be1, roid: 1, key: 1, port-priority: 100, ports: [ac0] }
            - { name: be2, roid: 2, key: 2, port-priority: 300, ports: [ac1] }
            - { name: be3, roid: 3, key: 3, port-priority: 100, ports: [ac2] }
    services:
      - { name: moves, attachment: { bundle: be1 }, pseudowires: [{ peer: pe4, pw-id: 11 }] }
      - { name: stays, attachment: { bundle: be2 }, pseudowires: [{ peer: pe4, pw-id: 21 }] }
      - name: elected
        attachment: { port: ac9 }
        redundancy: { group: 100, roid: 9 }
        pseudowires: [{ peer: pe4, pw-id: 31, priority: 10 }]
  pe2:
    router-id: 10.0.0.2
    peers: *peers
    redundancy-groups:
      - id: 100
        members: [pe1, pe2, pe3]
        startup-delay: 5s
        mlacp:
          node-id: 2
          system-id: 02:00:00:00:02:00
          bundles:
            - { name: be1, roid: 1, key: 1, port-priority: 200, ports: [ac0] }
            - { name: be2, roid: 2, key: 2, port-priority: 200, ports: [ac1] }
            - { name: be3, roid: 3, key: 3, port-priority: 200, ports: [ac2] }
    services:
      - { name: moves, attachment: { bundle: be1 }, pseudowires: [{ peer: pe4, pw-id: 12 }] }
      - { name: stays, attachment: { bundle: be2 }, pseudowires: [{ peer: pe4, pw-id: 22 }] }
      - name: elected
        attachment: { port: ac9 }
        redundancy: { group: 100, roid: 9 }
        pseudowires: [{ peer: pe4, pw-id: 32, priority: 20 }]
  pe3:
    router-id: 10.0.0.3
    peers: *peers
    redundancy-groups:
      - id: 100
        members: [pe1, pe2, pe3]
        startup-delay: 5s
        mlacp:
          node-id: 3
          system-id: 02:00:00:00:03:00
          bundles:
            - { name: be1, roid: 1, key: 1, port-priority: 300, ports: [ac0] }
            - { name: be2, roid: 2, key: 2, port-priority: 100, ports: [ac1] }
            - { name: be3, roid: 3, key: 3, port-priority: 300, ports: [ac2] }
    services:
      - { name: moves, attachment: { bundle: be1 }, pseudowires: [{ peer: pe4, pw-id: 13 }] }
      - { name: stays, attachment: { bundle: be2 }, pseudowires: [{ peer: pe4, pw-id: 23 }] }
      - name: elected
        attachment: { port: ac9 }
        redundancy: { group: 100, roid: 9 }
        pseudowires: [{ peer: pe4, pw-id: 33, priority: 30 }]
  pe4:
    router-id: 10.0.0.4
    peers: *peers
    services:
      - name: moves
        pseudowires: [{ peer: pe1, pw-id: 11 }, { peer: pe2, pw-id: 12 }, { peer: pe3, pw-id: 13 }]
      - name: stays
        pseudowires: [{ peer: pe1, pw-id: 21 }, { peer: pe2, pw-id: 22 }, { peer: pe3, pw-id: 23 }]
      - name: elected
        pseudowires: [{ peer: pe1, pw-id: 31 }, { peer: pe2, pw-id: 32 }, { peer: pe3, pw-id: 33 }]
script:
  # Each release races the driver's block. No service holds be3's back.
  - { at: 1s, switchover: be3, to: pe2, for: 500ms }
  - { at: 1.6s, switchover: be3, to: pe1, for: 300ms }
  - { at: 3s, switchover: be3, to: pe2, for: 500ms }
  - { at: 3.6s, switchover: be3, to: pe1, for: 300ms }
  - { at: 5s, switchover: be3, to: pe2, for: 500ms }
  - { at: 5.6s, switchover: be3, to: pe1, for: 300ms }
  # pe3 plans while pe2 cannot forward, and must withdraw that.
  - { at: 7s, cut: pe2/ac0, for: 1s }
  - { at: 7s, cut: pe2/ac9, for: 1s }
  # A wrong plan is undone by the election that follows it, so both must give pe1 up at once, as its restart has them do.
  - { at: 11s, kill: pe1, for: 10ms }
  - { at: 14s, switchover: be1, to: pe1, for: 1s }
  # pe2 takes all but be2, whose service shares the Group ID and stays on pe3.
  - { at: 14s, cut: pe2/ac1, for: 28s }
  - { at: 17s, power-off: pe1, for: 25s }
