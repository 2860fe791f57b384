# the span from oxc1/fibre21 to oxc2/fibre11 is cut, and not accused at both ends
# belay sim FILE --script --seed 1429
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 300ms
          multiplier: '3'
        dedicated-session: 'false'
      pe9:
        address: 10.0.0.9
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '0'
          system-id: 02:00:00:00:01:00
          system-priority: '200'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
              switchover: link-down
              port-priority: '100'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              port-priority: '200'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              port-priority: '200'
    services:
      - name: service101
        type: vpls
        redundancy:
          group: '1'
          roid: '101'
          mode: independent-switchover
        control-word: 'true'
        pseudowires:
          - peer: pe9
            pw-id: '101'
            priority: '10'
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 300ms
          multiplier: '3'
        dedicated-session: 'false'
      pe9:
        address: 10.0.0.9
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '1'
          system-id: 02:00:00:00:01:01
          system-priority: '200'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
              switchover: link-down
              port-priority: '300'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              port-priority: '200'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              port-priority: '100'
    services:
      - name: service101
        type: vpls
        redundancy:
          group: '1'
          roid: '101'
          mode: independent-switchover
        control-word: 'false'
        pseudowires:
          - peer: pe9
            pw-id: '101'
            priority: '10'
  pe9:
    router-id: 10.0.0.9
    peers:
      pe1:
        address: 10.0.0.1
      pe2:
        address: 10.0.0.2
    redundancy-groups: []
    services:
      - name: service101
        type: vpls
        mode: independent-switchover
        pseudowires:
          - peer: pe1
            pw-id: '101'
          - peer: pe2
            pw-id: '101'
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
              hello: 500ms
              dead: 1600ms
              passive: 'true'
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
              hello: 500ms
              dead: 1600ms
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
        oxc3:
          node-id: 10.0.1.3
          control-channels:
            - id: '130'
              hello: 500ms
              dead: 1600ms
              address: 10.0.1.3
              local-address: 10.0.1.2
            - id: '139'
              hello: 500ms
              dead: 1600ms
              address: 10.9.1.3
              local-address: 10.9.1.2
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
                  remote-id: '23'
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
              hello: 500ms
              dead: 1600ms
              passive: 'true'
              address: 10.0.1.2
              local-address: 10.0.1.3
            - id: '129'
              hello: 500ms
              dead: 1600ms
              passive: 'true'
              address: 10.9.1.2
              local-address: 10.9.1.3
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
                  remote-id: '33'
        oxc4:
          node-id: 10.0.1.4
          control-channels:
            - id: '140'
              hello: 1s
              dead: 3s
              address: 10.0.1.4
              local-address: 10.0.1.3
          te-links:
            - id: '4'
              remote-id: '3'
              hold-off: 0ms
              data-links:
                - id: '41'
                  interface: fibre41
                  remote-id: '31'
                - id: '42'
                  interface: fibre42
                  remote-id: '32'
                - id: '43'
                  interface: fibre43
      cross-connects:
        - from: 2/21
          to: 4/41
          both-ways: 'true'
        - from: 4/42
          to: 2/22
          both-ways: 'true'
  oxc4:
    router-id: 10.0.1.4
    peers: {}
    redundancy-groups: []
    services: []
    lmp:
      neighbors:
        oxc3:
          node-id: 10.0.1.3
          control-channels:
            - id: '130'
              hello: 1s
              dead: 3s
              passive: 'true'
              address: 10.0.1.3
              local-address: 10.0.1.4
          te-links:
            - id: '3'
              remote-id: '4'
              hold-off: 0ms
              data-links:
                - id: '31'
                  interface: fibre31
                  remote-id: '41'
                - id: '32'
                  interface: fibre32
                  remote-id: '42'
                - id: '33'
                  interface: fibre33
        oxc5:
          node-id: 10.0.1.5
          control-channels:
            - id: '150'
              hello: 500ms
              dead: 1600ms
              address: 10.0.1.5
              local-address: 10.0.1.4
            - id: '159'
              hello: 500ms
              dead: 1600ms
              address: 10.9.1.5
              local-address: 10.9.1.4
          te-links:
            - id: '5'
              remote-id: '4'
              hold-off: 20ms
              data-links:
                - id: '51'
                  interface: fibre51
                  remote-id: '41'
                - id: '52'
                  interface: fibre52
                  remote-id: '42'
                - id: '53'
                  interface: fibre53
                  remote-id: '43'
      cross-connects:
        - from: 3/31
          to: 5/51
          both-ways: 'true'
        - from: 5/52
          to: 3/32
          both-ways: 'true'
  oxc5:
    router-id: 10.0.1.5
    peers: {}
    redundancy-groups: []
    services: []
    lmp:
      neighbors:
        oxc4:
          node-id: 10.0.1.4
          control-channels:
            - id: '140'
              hello: 500ms
              dead: 1600ms
              address: 10.0.1.4
              local-address: 10.0.1.5
            - id: '149'
              hello: 500ms
              dead: 1600ms
              address: 10.9.1.4
              local-address: 10.9.1.5
          te-links:
            - id: '4'
              remote-id: '5'
              hold-off: 20ms
              data-links:
                - id: '41'
                  interface: fibre41
                  remote-id: '51'
                - id: '42'
                  interface: fibre42
                  remote-id: '52'
                - id: '43'
                  interface: fibre43
                  remote-id: '53'
      cross-connects: []
customers:
  ce-be10:
    links:
      - pe1/ac100
      - pe2/ac100
  ce-be11:
    links:
      - pe1/ac110
      - pe2/ac110
  ce-be12:
    links:
      - pe1/ac120
      - pe2/ac120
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
  - - oxc3/fibre41
    - oxc4/fibre31
  - - oxc3/fibre42
    - oxc4/fibre32
  - - oxc3/fibre43
    - oxc4/fibre33
  - - oxc4/fibre51
    - oxc5/fibre41
  - - oxc4/fibre52
    - oxc5/fibre42
  - - oxc4/fibre53
    - oxc5/fibre43
script:
  - at: 3908ms
    cut: oxc1/fibre21
  - at: 12102ms
    reload: oxc2
    for: 919ms
    set:
      lmp.neighbors.oxc1.te-links.0.remote-id: 60000
  - at: 12128ms
    freeze: oxc1
    for: 3395ms
