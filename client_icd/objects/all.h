// Every class that the generated calls build.
#pragma once

#include "client_icd/core/call.h"
#include "client_icd/core/new_objects.h"
#include "client_icd/objects/command_buffer.h"
#include "client_icd/objects/descriptors.h"
#include "client_icd/objects/event.h"
#include "client_icd/objects/memory.h"
#include "client_icd/objects/pipeline.h"
#include "client_icd/objects/query_pool.h"
#include "client_icd/objects/queue.h"
#include "client_icd/objects/render_pass.h"
#include "client_icd/objects/resources.h"
#include "client_icd/objects/sync.h"
