# One task of a task file. Each description completes the sentence "<key> must be ...".
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
# A task that is not simulated needs a horizon too.
required: [name, data]
properties:
  name:
    description: a line of text
    type: string
    pattern: "^\\S(.*\\S)?\\Z"
  data:
    description: the path of a file, package:NAME or simulated:NAME
    type: string
    minLength: 1
  dataset:
    description: a name that the tasks on the same data share
    type: string
    minLength: 1
  columns: &names
    description: a list of names
    type: [array, "null"]
    minItems: 1
    items: {type: string}
  drivers:
    <<: *names
    minItems: 0
  indicators:
    <<: *names
    minItems: 0
  holidays:
    description: >-
      a code such as DE or US-CA, a file of events, a mapping of names to dates, a list of these,
      or false
    type: [array, "null"]
    minItems: 1
    items: {type: [string, object, boolean]}
  bounds:
    description: "a pair such as [0, 100], or a mapping such as {stock: [0, null]}"
    anyOf: &written [{type: [string, "null"]}, {type: array}, {type: object}]
  signs:
    description: "a mapping of drivers to -1 or 1, such as {price: -1}"
    anyOf: *written
  totals:
    description: "a mapping of names to their parts, such as {north: [a, b]}"
    anyOf: *written
  reader:
    description: "a mapping of wired.read_panel's options, such as {date_format: dmy}"
    type: object
  horizon:
    description: a whole number from 1 to 2000
    type: integer
    minimum: 1
    maximum: 2000
  windows:
    description: a whole number from 1 to 2000
    type: integer
    minimum: 1
    maximum: 2000
  step: &rows
    description: a whole number from 1 to 1000000
    type: [integer, "null"]
    minimum: 1
    maximum: 1000000
  season: *rows
  scale_season: *rows
  history: *rows
  align:
    description: one of dates, ends
    enum: [dates, ends]
