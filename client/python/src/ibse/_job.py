"""Jobs: cases that the server solves by itself, and whose results it keeps."""

import re
import time
import uuid
from contextlib import closing, suppress
from pathlib import Path, PurePosixPath

from ibse import records
from ibse._case import Case, FilePath
from ibse._connection import Connection, fits_a_header, to_replica
from ibse._errors import Error, InputError, UnreachableError, from_job, warn
from ibse._history import History, HistoryLog
from ibse._progress import Reporter, ShowProgress
from ibse._result import Collector, Result
from ibse.v1 import jobs_pb2, solver_pb2

_SECONDS_TO_RETRY_SUBMIT = 30
_AFTER_EVERYTHING = (1 << 64) - 1
_ID = re.compile(r"([\w-]+\.)?[0-9a-f]{12}")


class _Retry:
    """Paces the attempts after a call is cut off."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._lost_at: float | None = None

    def connected(self) -> None:
        self._lost_at = None

    def wait_or_raise(self, error: UnreachableError) -> None:
        self._lost_at = self._lost_at or time.monotonic()
        lost = time.monotonic() - self._lost_at
        if not error.transient or lost >= self._seconds:
            raise error
        time.sleep(min(max(lost / 4, 0.05), 2))


class Job:
    """From Client.submit or Client.job. It outlives this client: keep its `id`."""

    def __init__(self, connection: Connection, job_id: str) -> None:
        if isinstance(job_id, str) and not _ID.fullmatch(job_id):
            job_id = _id_of(connection, job_id)
        if not isinstance(job_id, str) or not 0 < len(job_id) <= 200 or not fits_a_header(job_id):
            raise InputError(f"{job_id!r} is not a job's id or name; Client.jobs lists them")
        self.id = job_id
        self._connection = connection
        self._route = to_replica(job_id.rpartition(".")[0])

    def status(self) -> records.Job:
        """Its `state`, and how far it has come."""
        request = jobs_pb2.WatchRequest(id=self.id, after=_AFTER_EVERYTHING, stored_only=True)
        stream = self._connection.stream("Jobs/Watch", request, jobs_pb2.WatchResponse, self._route)
        with closing(stream):
            return records.Job.from_message(next(stream).job)

    def result(
        self,
        *,
        fields: bool = False,
        surface: bool = False,
        progress: ShowProgress = False,
        patience: float = 600,
        history: bool = True,
    ) -> Result:
        """Waits for it. Ctrl-C ends the wait, and not the job.

        If the server is lost, as in a restart, it tries again for `patience` seconds.
        If a part is damaged it raises Error, whose `partial` is a Result with all that is whole,
        or else the History.
        """
        request = jobs_pb2.WatchRequest(
            id=self.id, fields=fields, surface=surface, drawing=fields, skip_history=not history
        )
        with Reporter(progress) as reporter:
            collector = Collector(reporter)
            try:
                job = self._watch(request, collector, patience)
            except Error as damage:
                damage.partial = collector.history()
                with suppress(Error):
                    damage.partial = collector.result(surface)
                raise
        warn(f"job {job.id}: {note}" for note in [*job.repairs, job.damage] if note)
        if job.state == "done":
            result = collector.result(surface)
            warn(result.warnings)
            return result
        reached = f" at t = {job.time:g}" if job.HasField("time") else ""
        error = (
            from_job(job.error_code, f"job {job.id} failed{reached}: {job.error}")
            if job.state == "failed"
            else Error(f"job {job.id} is {job.state}{reached}; Job.extend restarts it")
        )
        error.partial = collector.history()
        raise error

    def history(self) -> History:
        """The steps that are stored by now, whatever the job's state."""
        log = HistoryLog()
        try:
            self._watch(jobs_pb2.WatchRequest(id=self.id, stored_only=True), Collector(log=log), 0)
        except Error as error:
            error.partial = log.since(0)
            raise
        return log.since(0)

    def case(self) -> Case:
        """As it was submitted, with the files that it names."""
        (name, content), *files = self._case_files().items()
        case = Case()
        case._name, case._content, case._files = name, content, dict(files)
        return case

    def save_case(self, folder: FilePath) -> Path:
        """Writes the case file and those that it names, and returns its path.

        It replaces no file that differs.
        """
        files = {
            Path(folder).expanduser() / name: data for name, data in self._case_files().items()
        }
        try:
            for path, content in files.items():
                if path.exists() and path.read_bytes() != content:
                    raise InputError(f"{path} exists and differs; give another folder")
            for path, content in files.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        except OSError as error:
            raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
        return next(iter(files))

    def _case_files(self) -> dict[str, bytes]:
        request, kind = jobs_pb2.GetCaseRequest(id=self.id), jobs_pb2.GetCaseResponse
        files: dict[str, bytes] = {}
        with closing(self._connection.stream("Jobs/GetCase", request, kind, self._route)) as stream:
            for piece in stream:
                path = PurePosixPath(piece.path)
                if path.is_absolute() or ".." in path.parts or re.search(r"[\\:]", piece.path):
                    raise Error(f"the server sent the file {piece.path!r}, which leaves its folder")
                files[piece.path] = files.get(piece.path, b"") + piece.content
        return files

    def cancel(self) -> records.Job:
        """Returns once it has stopped. Its history stays."""
        request = jobs_pb2.CancelRequest(id=self.id)
        reply = self._connection.ask("Jobs/Cancel", request, jobs_pb2.CancelResponse, self._route)
        return records.Job.from_message(reply.job)

    def extend(self, end: float | None = None) -> records.Job:
        """Takes it on to a later end, or restarts it if it failed, was cancelled or is damaged."""
        request = jobs_pb2.ExtendRequest(id=self.id, end=end)
        reply = self._connection.ask("Jobs/Extend", request, jobs_pb2.ExtendResponse, self._route)
        return records.Job.from_message(reply.job)

    def delete(self) -> None:
        """Stops it, and removes all that it has stored."""
        request = jobs_pb2.DeleteRequest(id=self.id)
        self._connection.ask("Jobs/Delete", request, jobs_pb2.DeleteResponse, self._route)

    def _watch(
        self, request: jobs_pb2.WatchRequest, collector: Collector, patience: float
    ) -> jobs_pb2.Job:
        job = jobs_pb2.Job()
        retry = _Retry(patience)
        while True:
            kind = jobs_pb2.WatchResponse
            try:
                stream = self._connection.stream("Jobs/Watch", request, kind, self._route)
                with closing(stream):
                    for response in stream:
                        retry.connected()
                        request.after = max(request.after, response.sequence)
                        if response.HasField("job"):
                            job = response.job
                        else:
                            collector.take(response.reply)
                return job
            except UnreachableError as error:
                retry.wait_or_raise(error)

    def __repr__(self) -> str:
        return f"Job({self.id!r})"


def _id_of(connection: Connection, name: str) -> str:
    """Of the job with that name. If there is none, the text may yet be an id."""
    ids: list[str] = []
    with suppress(InputError):  # This server takes no jobs.
        ids = [job.id for job in list_jobs(connection) if job.name == name]
    if len(ids) > 1:
        raise InputError(
            f"{len(ids)} jobs are named {name!r}; give an id, such as the latest's, {ids[-1]}"
        )
    return ids[0] if ids else name


def submit(connection: Connection, source: solver_pb2.CaseSource, name: str) -> Job:
    request = jobs_pb2.SubmitRequest(source=source, name=name, request_id=uuid.uuid4().hex)
    if route := connection.route(source):
        # Only the replica that may have heard the first attempt can recognise the second.
        page = connection.ask("Jobs/List", jobs_pb2.ListRequest(), jobs_pb2.ListResponse, route)
        route = to_replica(page.replica)
    retry = _Retry(_SECONDS_TO_RETRY_SUBMIT)
    while True:
        try:
            reply = connection.ask("Jobs/Submit", request, jobs_pb2.SubmitResponse, route)
        except UnreachableError as error:
            retry.wait_or_raise(error)
        else:
            warn(reply.warnings)
            return Job(connection, reply.job.id)


def list_jobs(connection: Connection) -> list[records.Job]:
    jobs: list[records.Job] = []
    for replica in connection.replicas:
        request, route = jobs_pb2.ListRequest(), to_replica(replica)
        try:
            while True:
                page = connection.ask("Jobs/List", request, jobs_pb2.ListResponse, route)
                jobs += map(records.Job.from_message, page.jobs)
                if not page.next_page_token:
                    break
                request.page_token = page.next_page_token
        except UnreachableError as error:
            if not replica or not error.transient:
                raise
            warn([f"replica {replica} is down, so its jobs are not listed"])
    return sorted(jobs, key=lambda job: job.submitted_at)
