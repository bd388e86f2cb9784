web:
  source:
    http:
  route:
    - failed: '/status >= 500'
  sink:
    - opensearch:
        routes: [failed]
    - stdout:
        routes: [_default]
