"""The processes that docker-compose.yml and the manifests describe, read without Docker or Kubernetes."""

import os
import re
import shlex
import subprocess
from copy import deepcopy
from typing import NamedTuple

import yaml

from tests.samples import ROOT


class Process(NamedTuple):
    arguments: list[str]
    environment: dict[str, str]
    mounts: dict[str, str]
    """By the path in the container: a path in the repository, or the name of a ConfigMap or Secret."""
    host: str | None = None
    """`name:port`, as the others reach it. None for the migration."""
    probes: tuple[str, ...] = ()
    check: tuple[str, ...] = ()


def make_env(folder):
    subprocess.run([ROOT / "deploy/make-env"], cwd=folder, check=True, capture_output=True)
    return dict(line.split("=") for line in (folder / ".env").read_text().splitlines())


def compose(env):
    def filled(found):
        return env[found[1]] if found[2] == "?" else env.get(found[1], found[3])

    return yaml.safe_load(re.sub(r"\$\{(\w+):([?-])([^}]*)\}", filled, (ROOT / "docker-compose.yml").read_text()))


def of_compose(services):
    return {
        name: Process(
            each["command"],
            {key: str(value) for key, value in each["environment"].items()},
            {volume.split(":")[1]: volume.split(":")[0] for volume in each["volumes"]},
            f"{name}:{each['ports'][0].rpartition(':')[2]}" if "ports" in each else None,
            check=tuple(each.get("healthcheck", {}).get("test", ())[1:]),
        )
        for name, each in services.items()
        if "build" in each
    }


def of_manifests(objects, secrets):
    maps = {each["metadata"]["name"]: each["data"] for each in objects if each["kind"] == "ConfigMap"}
    found = {}
    for each in objects:
        if each["kind"] not in ("Deployment", "Job"):
            continue
        labels, pod = each["spec"]["template"]["metadata"]["labels"], each["spec"]["template"]["spec"]
        [container] = pod["containers"]
        env = _environment(container, labels, maps, secrets)
        sources = {
            volume["name"]: volume.get("configMap", {}).get("name") or volume.get("secret", {}).get("secretName")
            for volume in pod["volumes"]
        }
        hosts = [
            f"{service['metadata']['name']}:{service['spec']['ports'][0]['port']}"
            for service in objects
            if service["kind"] == "Service" and service["spec"]["selector"].items() <= labels.items()
        ]
        assert len(hosts) <= 1
        found[labels["app.kubernetes.io/component"]] = Process(
            [_expanded(word, env) for word in container.get("args", ())],
            env,
            {mount["mountPath"]: name for mount in container["volumeMounts"] if (name := sources[mount["name"]])},
            hosts[0] if hosts else None,
            tuple(probe["httpGet"]["path"] for key, probe in container.items() if key.endswith("Probe")),
        )
    return found


def _environment(container, labels, maps, secrets):
    env = {}
    for source in container["envFrom"]:
        env |= (
            maps[source["configMapRef"]["name"]] if "configMapRef" in source else secrets[source["secretRef"]["name"]]
        )
    for each in container["env"]:
        match each:
            case {"value": value}:
                env[each["name"]] = _expanded(value, env)
            case {"valueFrom": {"secretKeyRef": {"name": name, "key": key}}}:
                env[each["name"]] = secrets[name][key]
            case _:
                env[each["name"]] = labels[each["valueFrom"]["fieldRef"]["fieldPath"].split("'")[1]]
    return env


def _expanded(text, env):
    return re.sub(r"\$\((\w+)\)", lambda found: env[found[1]], text)


def manifests():
    """By the command in KUSTOMIZE, such as `kustomize build`, or else by the little of it that deploy/ uses."""
    if command := os.environ.get("KUSTOMIZE"):
        return list(yaml.safe_load_all(subprocess.check_output([*shlex.split(command), ROOT / "deploy"])))
    return _built(ROOT / "deploy")


def _built(path):
    if path.is_file():
        return list(yaml.safe_load_all(path.read_text()))
    plan = yaml.safe_load((path / "kustomization.yaml").read_text())
    known = {"resources", "nameSuffix", "labels", "patches", "configMapGenerator"}
    assert set(plan) <= known | {"apiVersion", "kind", "namespace", "images"}
    objects = [each for resource in plan["resources"] for each in _built(path / resource)]
    for each in objects:
        each["metadata"]["name"] += plan.get("nameSuffix", "")
        for labels in plan.get("labels", ()):
            _label(each, labels["pairs"])
        for patch in plan.get("patches", ()):
            if _is_target(each, **patch["target"]):
                for step in yaml.safe_load(patch.get("patch") or (path / patch["path"]).read_text()):
                    _patch(each, **step)
    for each in plan.get("configMapGenerator", ()):
        data = dict(literal.split("=", 1) for literal in each.get("literals", ()))
        data |= {name: (path / name).read_text() for name in each.get("files", ())}
        objects.append({"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": each["name"]}, "data": data})
    return objects


def _label(target, pairs):
    spec = target["spec"]
    selector = spec.setdefault("selector", {})
    places = [target["metadata"].setdefault("labels", {}), selector.get("matchLabels", selector)]
    if "template" in spec:
        places.append(spec["template"]["metadata"].setdefault("labels", {}))
        places += [
            each["labelSelector"]["matchLabels"] for each in spec["template"]["spec"]["topologySpreadConstraints"]
        ]
    for place in places:
        place.update(pairs)


def _is_target(target, kind, labelSelector="any!=other"):
    key, unwanted = labelSelector.split("!=")
    return re.fullmatch(kind, target["kind"]) and target["metadata"]["labels"].get(key) != unwanted


def _patch(target, op, path, value):
    assert op in ("add", "replace")
    *way, last = path.split("/")[1:]
    for step in way:
        target = target[int(step) if step.isdigit() else step]
    if last == "-":
        target.append(deepcopy(value))
    else:
        target[last] = deepcopy(value)
