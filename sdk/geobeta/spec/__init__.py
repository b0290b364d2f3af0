"""What the services share with the SDK.

The services import the SDK's public names and this package, and none of its private modules. The package is not meant
for users' programs, and may change between releases.

These modules define what they hold, and the rest of the SDK builds on them too:

    responses, methods, warnings   the tables from which the schema, the reports and the manual follow
    limits                         how large a document may be
    stages                         what stands in a section at each stage
    refinement                     the loop of adaptive mesh refinement
    quantities                     the responses and probabilities of a result, by flat names and with units
    verdicts                       how a probability is judged against a target
    worst_point                    which point of a sweep is the worst
    assessment                     the shares of limit states and scenarios, and the words for a verdict
    decisions                      the rows and words of a design, partial factors and a site investigation
    writing                        a document as YAML, without its defaults
    services                       which services an analysis needs
    processes                      how a child process is started
    repeats                        merging of warnings that repeat
    formatting, wording            numbers and users' values in messages

These only name the few private parts of the SDK that a service may use:

    document                       the document model
    reading                        reading YAML and JSON
    tables                         reading CSV and xlsx
    rest                           what the API and its clients agree on
"""
