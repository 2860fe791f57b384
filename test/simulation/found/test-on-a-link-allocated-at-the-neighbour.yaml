# A Test failed for good on a data link that the neighbour had allocated.
# belay sim FILE --script --seed 2235
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 50ms
          multiplier: '3'
        dedicated-session: 'false'
      pe9:
        address: 10.0.0.9
        bfd: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 1s
        mlacp:
          node-id: '0'
          system-id: 02:00:00:00:01:00
          system-priority: '100'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
                - ac101
                - ac102
              lacp: 'false'
              min-links: '2'
              port-priority: '100'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              port-priority: '300'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              lacp: 'false'
              port-priority: '100'
    services:
      - name: service101
        type: vpls
        redundancy:
          group: '1'
          roid: '101'
          mode: master
        control-word: 'true'
        pseudowires:
          - peer: pe9
            generalized:
              agi: 65000:101
              saii: pe1
              taii: pe9
            priority: '30'
      - name: service102
        type: vpws
        redundancy:
          group: '1'
          roid: '102'
          mode: independent
        control-word: 'true'
        pseudowires:
          - peer: pe9
            generalized:
              agi: 65000:102
              saii: pe1
              taii: pe9
            priority: '20'
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 50ms
          multiplier: '3'
        dedicated-session: 'false'
      pe9:
        address: 10.0.0.9
        bfd: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 1s
        mlacp:
          node-id: '1'
          system-id: 02:00:00:00:01:01
          system-priority: '100'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
                - ac101
                - ac102
              lacp: 'false'
              min-links: '2'
              port-priority: '100'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              port-priority: '100'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              lacp: 'false'
              port-priority: '200'
    services:
      - name: service101
        type: vpls
        redundancy:
          group: '1'
          roid: '101'
          mode: master
        control-word: 'true'
        pseudowires:
          - peer: pe9
            generalized:
              agi: 65000:101
              saii: pe2
              taii: pe9
            priority: '10'
      - name: service102
        type: vpws
        redundancy:
          group: '1'
          roid: '102'
          mode: independent
        control-word: 'false'
        pseudowires:
          - peer: pe9
            generalized:
              agi: 65000:102
              saii: pe2
              taii: pe9
            priority: '30'
  pe9:
    router-id: 10.0.0.9
    peers:
      pe1:
        address: 10.0.0.1
        bfd: 'false'
      pe2:
        address: 10.0.0.2
        bfd: 'false'
    redundancy-groups: []
    services:
      - name: service101
        type: vpls
        mode: slave
        pseudowires:
          - peer: pe1
            generalized:
              agi: 65000:101
              saii: pe9
              taii: pe1
          - peer: pe2
            generalized:
              agi: 65000:101
              saii: pe9
              taii: pe2
      - name: service102
        type: vpws
        mode: independent
        pseudowires:
          - peer: pe1
            generalized:
              agi: 65000:102
              saii: pe9
              taii: pe1
          - peer: pe2
            generalized:
              agi: 65000:102
              saii: pe9
              taii: pe2
  oxc1:
    router-id: 10.0.1.1
    peers: {}
    redundancy-groups: []
    services: []
    lmp:
      neighbors:
        oxc2:
          node-id: 10.0.1.2
          control-channels:
            - id: '120'
              hello: 1s
              dead: 3s
              address: 10.0.1.2
              local-address: 10.0.1.1
          te-links:
            - id: '2'
              remote-id: '1'
              hold-off: 20ms
              data-links:
                - id: '21'
                  interface: fibre21
                  remote-id: '11'
                - id: '22'
                  interface: fibre22
                  remote-id: '12'
                - id: '23'
                  interface: fibre23
                  remote-id: '13'
      cross-connects: []
  oxc2:
    router-id: 10.0.1.2
    peers: {}
    redundancy-groups: []
    services: []
    lmp:
      neighbors:
        oxc1:
          node-id: 10.0.1.1
          control-channels:
            - id: '110'
              hello: 1s
              dead: 3s
              address: 10.0.1.1
              local-address: 10.0.1.2
          te-links:
            - id: '1'
              remote-id: '2'
              hold-off: 20ms
              data-links:
                - id: '11'
                  interface: fibre11
                  remote-id: '21'
                - id: '12'
                  interface: fibre12
                  remote-id: '22'
                - id: '13'
                  interface: fibre13
                  remote-id: '23'
        oxc3:
          node-id: 10.0.1.3
          control-channels:
            - id: '130'
              hello: 1s
              dead: 3s
              address: 10.0.1.3
              local-address: 10.0.1.2
          te-links:
            - id: '3'
              remote-id: '2'
              hold-off: 0ms
              data-links:
                - id: '31'
                  interface: fibre31
                  remote-id: '21'
                - id: '32'
                  interface: fibre32
                  remote-id: '22'
                - id: '33'
                  interface: fibre33
      cross-connects:
        - from: 1/11
          to: 3/31
          both-ways: 'true'
        - from: 3/32
          to: 1/12
          both-ways: 'true'
  oxc3:
    router-id: 10.0.1.3
    peers: {}
    redundancy-groups: []
    services: []
    lmp:
      neighbors:
        oxc2:
          node-id: 10.0.1.2
          control-channels:
            - id: '120'
              passive: 'true'
              address: 10.0.1.2
              local-address: 10.0.1.3
          te-links:
            - id: '2'
              remote-id: '3'
              hold-off: 0ms
              data-links:
                - id: '21'
                  interface: fibre21
                  remote-id: '31'
                - id: '22'
                  interface: fibre22
                  remote-id: '32'
                - id: '23'
                  interface: fibre23
      cross-connects: []
customers:
  ce-be10:
    links:
      - pe1/ac100
      - pe1/ac101
      - pe1/ac102
      - pe2/ac100
      - pe2/ac101
      - pe2/ac102
    lacp: 'false'
  ce-be11:
    links:
      - pe1/ac110
      - pe2/ac110
  ce-be12:
    links:
      - pe1/ac120
      - pe2/ac120
    lacp: 'false'
links:
  - - oxc1/fibre21
    - oxc2/fibre11
  - - oxc1/fibre22
    - oxc2/fibre12
  - - oxc1/fibre23
    - oxc2/fibre13
  - - oxc2/fibre31
    - oxc3/fibre21
  - - oxc2/fibre32
    - oxc3/fibre22
  - - oxc2/fibre33
    - oxc3/fibre23
script:
  - at: 8013ms
    reload: oxc1
    for: 18384ms
    set:
      lmp.neighbors.oxc2.te-links.0.data-links.0.remote-id: 60000
  - at: 9869ms
    power-off: oxc1
    for: 3019ms
