openapi: 3.0.3
info:
  title: Coppice
  version: "1"
  description: >-
    Queries on a changing graph. Each answer names its epoch, and describes that committed epoch alone.
    Under --split graph, colours, vertex and adjacent need no shard: they answer for the whole graph, and name the oldest epoch that they rest on.
    A query waits at most 10 seconds. A token is needed if the processor was given one.
security: [{bearer: []}, {}]
paths:
  /v1/summary:
    get:
      summary: The last committed epoch, and how far the input is ahead of it
      parameters: [$ref: "#/components/parameters/shard"]
      responses:
        "200": {description: The summary, content: {application/json: {schema: {$ref: "#/components/schemas/Summary"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/colours:
    get:
      summary: The colours of several vertices, all from one epoch
      parameters:
        - {name: v, in: query, required: true, explode: true, schema: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/Id"}}}
        - $ref: "#/components/parameters/shard"
        - $ref: "#/components/parameters/part"
      responses:
        "200":
          description: An entry for each vertex, null if it does not exist. Under --split graph every id has a colour.
          content:
            application/json:
              schema:
                type: object
                required: [epoch, colours]
                properties:
                  epoch: {type: integer}
                  epochs: {type: object, description: "Under --split graph, the epoch of each shard that was asked", additionalProperties: {type: integer}}
                  colours:
                    type: object
                    additionalProperties:
                      type: object
                      nullable: true
                      required: [colour, implicit]
                      properties: {colour: {type: integer}, implicit: {$ref: "#/components/schemas/Implicit"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/vertex:
    get:
      summary: One vertex, with its out-edges
      parameters: [$ref: "#/components/parameters/v", $ref: "#/components/parameters/shard", $ref: "#/components/parameters/part"]
      responses:
        "200":
          description: The vertex. Only a part that is not its class's lacks the colours.
          content:
            application/json:
              schema:
                type: object
                required: [epoch, vertex, degree, out]
                properties:
                  epoch: {type: integer}
                  vertex: {$ref: "#/components/schemas/Id"}
                  degree: {type: integer}
                  colour: {type: integer}
                  implicit: {$ref: "#/components/schemas/Implicit"}
                  out:
                    type: array
                    items: {type: object, required: [to, forest], properties: {to: {$ref: "#/components/schemas/Id"}, forest: {type: integer}, shard: {type: integer}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/adjacent:
    get:
      summary: Whether two vertices share an edge
      parameters:
        - {name: u, in: query, required: true, schema: {$ref: "#/components/schemas/Id"}}
        - $ref: "#/components/parameters/v"
        - $ref: "#/components/parameters/shard"
        - $ref: "#/components/parameters/part"
      responses:
        "200":
          description: The answer, false if either does not exist
          content:
            application/json:
              schema: {type: object, required: [epoch, adjacent], properties: {epoch: {type: integer}, adjacent: {type: boolean}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/witness:
    get:
      summary: The vertex set that proves the lower bound
      parameters:
        - {name: limit, in: query, description: The most vertices to list, schema: {type: integer, minimum: 0}}
        - $ref: "#/components/parameters/shard"
      responses:
        "200":
          description: edges / (size − 1), rounded up, is at least arboricity_at_least
          content:
            application/json:
              schema:
                type: object
                required: [epoch, arboricity_at_least, edges, size, vertices]
                properties:
                  epoch: {type: integer}
                  arboricity_at_least: {type: integer}
                  edges: {type: integer}
                  size: {type: integer}
                  vertices: {type: array, items: {$ref: "#/components/schemas/Id"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/sketch:
    get:
      summary: A part of the witness, or of a group, that is small enough to draw
      parameters:
        - {name: group, in: query, description: "Draw this group's published vertices, with the edges that they have now", schema: {type: string}}
        - {name: limit, in: query, description: The most vertices, schema: {type: integer, minimum: 0, maximum: 200, default: 60}}
        - $ref: "#/components/parameters/shard"
      responses:
        "200":
          description: An edge names its ends by their places in vertices; size is that of the whole witness or group
          content:
            application/json:
              schema:
                type: object
                required: [epoch, size, vertices, edges]
                properties:
                  epoch: {type: integer}
                  size: {type: integer}
                  vertices:
                    type: array
                    items: {type: object, required: [vertex, colour, degree], properties: {vertex: {$ref: "#/components/schemas/Id"}, colour: {type: integer}, degree: {type: integer}}}
                  edges:
                    type: array
                    items: {type: object, required: [from, to, forest], properties: {from: {type: integer}, to: {type: integer}, forest: {type: integer}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/groups:
    get:
      summary: The dense groups, the densest first; 404 without --groups
      parameters:
        - {name: limit, in: query, description: The most groups to list, schema: {type: integer, minimum: 0}}
        - {name: v, in: query, description: Only this vertex's group, schema: {$ref: "#/components/schemas/Id"}}
        - {name: id, in: query, description: "Only this group, with all its vertices", schema: {type: string}}
        - {name: vertices, in: query, description: The most vertices to list for each group, schema: {type: integer, minimum: 0}}
        - $ref: "#/components/parameters/shard"
      responses:
        "200":
          description: The groups that epoch has published, which are exactly those of the graph of groups_epoch
          content:
            application/json:
              schema:
                type: object
                required: [epoch, groups_epoch, groups]
                properties:
                  epoch: {type: integer}
                  groups_epoch: {type: integer}
                  groups:
                    type: array
                    items:
                      type: object
                      required: [group, size, edges, vertices, since, epoch]
                      properties:
                        group: {type: string}
                        size: {type: integer}
                        edges: {type: integer}
                        vertices: {type: array, description: In byte order, items: {$ref: "#/components/schemas/Id"}}
                        truncated: {type: boolean}
                        since: {type: integer}
                        epoch: {type: integer}
        default: {$ref: "#/components/responses/Error"}
  /v1/scale:
    get:
      summary: What a few values of --groups around the graph's density would find. It searches the whole graph.
      parameters: [$ref: "#/components/parameters/shard"]
      responses:
        "200":
          description: A level for each value, in rising order
          content:
            application/json:
              schema:
                type: object
                required: [epoch, levels]
                properties:
                  epoch: {type: integer}
                  levels:
                    type: array
                    items:
                      type: object
                      required: [k, groups, vertices, largest]
                      properties: {k: {type: integer}, groups: {type: integer}, vertices: {type: integer}, largest: {type: integer}}
        default: {$ref: "#/components/responses/Error"}
  /v1/recent:
    get:
      summary: Samples of this process's latest epochs, and its latest rejects, the oldest first
      parameters: [$ref: "#/components/parameters/shard"]
      responses:
        "200":
          description: The history
          content:
            application/json:
              schema:
                type: object
                required: [epoch, points, rejects]
                properties:
                  epoch: {type: integer}
                  points:
                    type: array
                    maxItems: 900
                    items:
                      type: object
                      required: [time, epoch, events, lag, edges, forests, arboricity_at_least]
                      properties:
                        time: {type: string, format: date-time}
                        epoch: {type: integer}
                        events: {type: integer}
                        lag: {type: integer}
                        edges: {type: integer}
                        forests: {type: integer}
                        arboricity_at_least: {type: integer}
                  rejects:
                    type: array
                    maxItems: 20
                    items:
                      type: object
                      required: [epoch, topic, partition, offset, reason, value]
                      properties:
                        epoch: {type: integer}
                        topic: {type: string}
                        partition: {type: integer}
                        offset: {type: integer}
                        reason: {type: string}
                        value: {type: string, description: The first 200 bytes}
        default: {$ref: "#/components/responses/Error"}
  /v1/shards:
    get:
      summary: Where each shard is served
      responses:
        "200":
          description: An entry for each shard
          content:
            application/json:
              schema:
                type: object
                required: [shards]
                properties:
                  shards:
                    type: array
                    items:
                      type: object
                      required: [shard, role, epoch]
                      properties: {shard: {type: integer}, role: {type: string}, held_by: {type: string}, epoch: {type: integer}}
        default: {$ref: "#/components/responses/Error"}
  /healthz:
    get:
      summary: Whether the process is alive
      security: []
      responses:
        "200": {$ref: "#/components/responses/Health"}
  /readyz:
    get:
      summary: Whether the process holds a shard and answers for it
      security: []
      parameters:
        - {name: standby, in: query, description: Count a standby that has caught up as ready, schema: {type: boolean}}
      responses:
        "200": {$ref: "#/components/responses/Health"}
        "503": {$ref: "#/components/responses/Health"}
  /metrics:
    get:
      summary: Metrics for Prometheus
      responses:
        "200": {description: The text format, content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}
  /openapi.yaml:
    get:
      summary: This description
      responses:
        "200": {description: OpenAPI, content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Error"}
  /:
    get:
      summary: The live page
      responses:
        "200": {description: One document that needs no other server, content: {text/html: {}}}
        "401": {description: "The page, which then asks for the token; or an error, unless HTML was asked for", content: {text/html: {}, application/json: {}}}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
  parameters:
    v: {name: v, in: query, required: true, schema: {$ref: "#/components/schemas/Id"}}
    shard: {name: shard, in: query, description: Needed if there is more than one, schema: {type: integer, minimum: 0}}
    part: {name: part, in: query, description: "Under --split graph, asks for this one shard's part of the answer", schema: {type: integer, minimum: 0}}
  responses:
    Health: {description: The state of the process, content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}}
    Error:
      description: >-
        400, a wrong parameter; 401, no token or a wrong one; 403, a foreign Host on loopback; 404, no such vertex or group;
        421, the shard is at held_by; 503, restoring, or no epoch committed in time
      content:
        application/json:
          schema: {type: object, required: [error], properties: {error: {type: string}, epoch: {type: integer}, held_by: {type: string}}}
  schemas:
    Id: {type: string, minLength: 1, maxLength: 1024, description: 1 to 1024 bytes of UTF-8}
    Implicit:
      type: string
      pattern: "^([012]+|[0-9]+:[012]*|([0-9]+:)?@[A-Za-z0-9_.~+%-]*)$"
      description: >-
        A digit for each forest, or under --id-colours in a dense graph, @ and the escaped id.
        Under --split graph, either comes after the class and a colon.
    Part: {type: string, enum: [ok, failing]}
    Warnings:
      type: array
      description: Reasons to doubt the graph. A grave one makes health degraded.
      items:
        type: object
        required: [kind, grave, problem, remedy]
        properties: {kind: {type: string}, topic: {type: string}, grave: {type: boolean}, problem: {type: string}, remedy: {type: string}}
    Health:
      type: object
      required: [status, epoch]
      properties:
        status: {type: string, enum: [ok, degraded, recovering, standby, elsewhere]}
        epoch: {type: integer}
        stage: {type: string}
        restored: {type: number, minimum: 0, maximum: 1}
        input: {$ref: "#/components/schemas/Part"}
        kafka: {$ref: "#/components/schemas/Part"}
        redis: {$ref: "#/components/schemas/Part"}
        checkpoints: {$ref: "#/components/schemas/Part"}
        warnings: {$ref: "#/components/schemas/Warnings"}
        shards: {type: array, description: "If there are several; the other fields are then the worst one's", items: {$ref: "#/components/schemas/Health"}}
        error: {type: string}
    Summary:
      type: object
      required: [version, epoch, engine, events, ignored, rejected, vertices, edges, forests, max_out_degree, arboricity_at_least, colours, input, ends, lag]
      properties:
        version: {type: integer}
        epoch: {type: integer}
        shard: {type: integer}
        shards: {type: integer}
        split: {type: string, enum: [graph]}
        coloured: {type: integer, description: "Under --split graph, the vertices in this shard's colours"}
        engine: {type: string, enum: [certified, fractional, surplus, acyclic]}
        slack: {type: integer}
        epsilon: {type: number}
        alpha_max: {type: integer}
        id_colours: {type: boolean, description: "Under --id-colours: implicit colours are ids while there are at most 2^forests vertices"}
        window: {type: number, description: In seconds}
        repeats: {type: string, enum: [count]}
        clock: {type: string, format: date-time, description: The event time that the window has expired edges by}
        newest: {type: string, format: date-time}
        events: {type: integer}
        ignored: {type: integer}
        rejected: {type: integer}
        vertices: {type: integer}
        edges: {type: integer}
        forests: {type: integer}
        max_out_degree: {type: integer}
        arboricity_at_least: {type: integer}
        colours: {type: integer}
        groups: {type: integer}
        groups_k: {type: integer, description: The value of --groups}
        groups_epoch: {type: integer, description: The epoch whose graph has exactly the published groups}
        groups_made: {type: integer, description: The ids ever given out}
        groups_end: {type: integer, description: Where the records of groups end}
        input: {type: object, description: The next offset by topic and partition, additionalProperties: {type: object, additionalProperties: {type: integer}}}
        ends: {type: object, required: [orientation, colours], properties: {orientation: {type: integer}, colours: {type: integer}}}
        digest: {type: string}
        topics: {type: object, additionalProperties: {type: string}}
        inputs: {type: array, items: {type: string}, description: The topics that are being read}
        fields: {type: string, description: The fields that they are read with}
        leader_epochs: {type: object, description: Kafka's leader epoch at each input position, additionalProperties: {type: object, additionalProperties: {type: integer}}}
        start: {type: object, description: The first offset by topic and partition if --start chose it, additionalProperties: {type: object, additionalProperties: {type: integer}}}
        whole_from: {type: object, description: Where the topics begin to hold the whole state, properties: {orientation: {type: integer}, colours: {type: integer}}}
        warnings: {$ref: "#/components/schemas/Warnings"}
        lag: {type: integer, description: Input records not yet in a committed epoch}
        implicit_cache:
          type: object
          required: [size, hits, misses, hit_rate]
          properties: {size: {type: integer}, hits: {type: integer}, misses: {type: integer}, hit_rate: {type: number}}
