from geobeta_services.runner.throttle import Throttle


def test_an_update_that_is_held_back_arrives_with_no_later_one_to_push_it(eventually):
    sent = []
    throttle = Throttle(sent.append)
    for stage in ("first", "skipped", "a long silent stage"):
        throttle.offer(stage)
    assert sent[0] == "first"
    eventually(lambda: sent[-1] == "a long silent stage")
    throttle.flush()
    assert sent.count("a long silent stage") == 1
