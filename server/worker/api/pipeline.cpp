// Pipelines compile beside the call stream. A call that names one waits for it then.
#include "common/wire/catalogue.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {
namespace {

// `create` may only use what lives in the call's arena, or that it holds by value.
VkResult compile(Call& call, std::span<VkPipeline> handles, std::function<VkResult()> create) {
  if (call.awaited()) {
    // Its answer may depend on what earlier calls have put in the cache.
    call.session.compiler.wait_for_all();
    const VkResult result = create();
    for (uint32_t i = 0; i < handles.size(); ++i) call.adopt(i, bits_of(handles[i]));
    return result;
  }

  struct Job {
    Arena arguments;
    // The program may destroy a module, layout or render pass right after the call.
    std::vector<std::shared_ptr<Object>> inputs;
    std::vector<std::shared_ptr<Object>> pipelines;
  };
  const auto job = std::make_shared<Job>();
  job->arguments = call.take_arguments();
  for (Object* input : call.objects()) job->inputs.push_back(call.share(*input));
  for (uint32_t i = 0; i < handles.size(); ++i) {
    job->pipelines.push_back(std::make_shared<Object>());
    job->pipelines[i]->compiling = true;
    call.adopt_unfinished(i, job->pipelines[i]);
  }
  call.session.compiler.start([job, handles, create = std::move(create), command = call.command,
                               &reporter = call.session.reporter] {
    reporter.guard(name_of(command), [&] {
      check(create());
      for (size_t i = 0; i < handles.size(); ++i) {
        if (!handles[i]) throw std::runtime_error("the driver made no pipeline");
        job->pipelines[i]->handle = bits_of(handles[i]);
        job->pipelines[i]->compiling = false;
      }
    });
  });
  return VK_SUCCESS;
}

}  // namespace

VkResult custom::vkCreateGraphicsPipelines(Call& call, VkDevice device,
                                           VkPipelineCache pipelineCache, uint32_t createInfoCount,
                                           const VkGraphicsPipelineCreateInfo* pCreateInfos,
                                           const VkAllocationCallbacks* pAllocator,
                                           VkPipeline* pPipelines) {
  return compile(call, {pPipelines, createInfoCount},
                 std::bind_front(call.driver().vkCreateGraphicsPipelines, device, pipelineCache,
                                 createInfoCount, pCreateInfos, pAllocator, pPipelines));
}

VkResult custom::vkCreateComputePipelines(Call& call, VkDevice device,
                                          VkPipelineCache pipelineCache, uint32_t createInfoCount,
                                          const VkComputePipelineCreateInfo* pCreateInfos,
                                          const VkAllocationCallbacks* pAllocator,
                                          VkPipeline* pPipelines) {
  return compile(call, {pPipelines, createInfoCount},
                 std::bind_front(call.driver().vkCreateComputePipelines, device, pipelineCache,
                                 createInfoCount, pCreateInfos, pAllocator, pPipelines));
}

VkResult custom::vkCreateRayTracingPipelinesKHR(
    Call& call, VkDevice device, VkDeferredOperationKHR deferredOperation,
    VkPipelineCache pipelineCache, uint32_t createInfoCount,
    const VkRayTracingPipelineCreateInfoKHR* pCreateInfos, const VkAllocationCallbacks* pAllocator,
    VkPipeline* pPipelines) {
  return compile(call, {pPipelines, createInfoCount},
                 std::bind_front(require(call.driver().vkCreateRayTracingPipelinesKHR), device,
                                 deferredOperation, pipelineCache, createInfoCount, pCreateInfos,
                                 pAllocator, pPipelines));
}

VkResult custom::vkCreatePipelineCache(Call& call, VkDevice device,
                                       const VkPipelineCacheCreateInfo* pCreateInfo,
                                       const VkAllocationCallbacks* pAllocator,
                                       VkPipelineCache* pPipelineCache) {
  // Compiles that the program made one after another may run at once here.
  VkPipelineCacheCreateInfo info = *pCreateInfo;
  info.flags &= ~VK_PIPELINE_CACHE_CREATE_EXTERNALLY_SYNCHRONIZED_BIT;
  const VkResult result =
      call.driver().vkCreatePipelineCache(device, &info, pAllocator, pPipelineCache);
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pPipelineCache));
  return result;
}

}  // namespace vkr::worker
