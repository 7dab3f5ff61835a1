"""Services whose work is done beside a node's callbacks, and which always answer."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from sgp_ipp_ros.support.errors import InputError

Job = Callable[[Any, Any], None]
"""Reads a request, and fills in the response."""


def offer(node: Node, kind: Any, name: str, job: Job, pool: Executor) -> None:
    """Offer a service whose response has `success` and `message`. An error in the job becomes the message."""

    def work(request: Any, done: Future) -> None:
        done.set_result(respond(kind, job, request))
        node.executor.wake()

    async def answer(request: Any, _: Any) -> Any:
        done = Future(executor=node.executor)
        pool.submit(work, request, done)
        return await done

    # While it waits, a callback of the default group would hold up all the others.
    node.create_service(kind, name, answer, callback_group=ReentrantCallbackGroup())


def respond(kind: Any, job: Job, request: Any) -> Any:
    """A response that is safe to send, whatever the job does."""
    try:
        response = kind.Response()
        job(request, response)
        response.success = True
        return _checked(response)
    except InputError as error:
        return kind.Response(message=_sendable(str(error)))
    except Exception as error:  # whatever a request holds, it gets an answer
        return kind.Response(message=_sendable(repr(error)))


def _checked(message: Any) -> Any:
    """A copy of the message with every field checked, at any depth.

    Jazzy checks nothing by default, and its C code aborts the whole process on a value of the wrong type.
    """
    options = {"check_fields": True} if hasattr(message, "_check_fields") else {}  # Humble always checks
    checked = type(message)(**options)
    for name in message.get_fields_and_field_types():
        setattr(checked, name, _checked_value(getattr(message, name)))
    return checked


def _checked_value(value: Any) -> Any:
    if hasattr(value, "get_fields_and_field_types"):
        return _checked(value)
    if isinstance(value, str):
        return _sendable(value)
    if isinstance(value, Iterable):
        return [_checked_value(item) for item in value]
    return value


def _sendable(text: str) -> str:
    """Without the characters that a ROS string cannot hold, such as those of a file name that is not UTF-8."""
    return text.replace("\0", " ").encode(errors="replace").decode()
